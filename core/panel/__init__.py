"""Spatial panel models: the same units, observed in several periods."""
