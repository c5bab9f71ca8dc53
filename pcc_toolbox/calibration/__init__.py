"""Fit a plant and its solvent to measurements."""
