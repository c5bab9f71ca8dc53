"""The optimisation of the sizes."""
