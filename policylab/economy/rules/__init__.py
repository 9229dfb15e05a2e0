"""The loss of a simple rule as a function of its coefficients, and the search for its lowest point."""
