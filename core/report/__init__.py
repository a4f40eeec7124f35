"""Results turned into reports and JSON."""
