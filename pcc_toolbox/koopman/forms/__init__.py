"""Each form of the model in NumPy, as a controller uses it."""
