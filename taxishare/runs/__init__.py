"""Experiments with a fleet: their cases, their keys, and the store of their results."""
