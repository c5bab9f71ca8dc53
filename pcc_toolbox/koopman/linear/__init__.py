"""The linear part of the hybrid form: two kinds of model, fitted by least squares."""
