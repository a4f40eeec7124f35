"""Reports of regressions."""
