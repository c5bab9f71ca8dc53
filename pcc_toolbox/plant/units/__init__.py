"""The unit operations. Each takes its properties from the solvent that it is given."""
