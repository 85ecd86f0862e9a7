"""Gaussian-process models of a run's outputs, and steps to their optima."""
