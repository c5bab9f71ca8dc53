"""The MPC for a Koopman model whose operator changes with the inputs."""
