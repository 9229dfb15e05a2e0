"""What the data say under each case: the likelihood, the smoothed shocks and their parts in history."""
