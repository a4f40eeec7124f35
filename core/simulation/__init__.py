"""Made-up data from a known spatial process, and how estimators fare on it."""
