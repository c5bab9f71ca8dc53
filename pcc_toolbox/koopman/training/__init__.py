"""Each form as a network, and its training. Only this folder imports PyTorch."""
