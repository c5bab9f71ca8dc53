"""Solvents: each a set of properties that the units are given."""
