"""Parameters from data: the posterior, its diagnostics, and how well each case explains the data."""
