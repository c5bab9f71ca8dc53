"""The best inputs for a run that is known in advance."""
