"""Spatial weights: the type, its builders and its file formats."""
