"""OLS, its diagnostics and the spatial regression models."""
