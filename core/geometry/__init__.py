"""Feature geometry as flat arrays, and the searches that weights need."""
