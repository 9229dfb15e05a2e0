"""Data into a pricer's parameters. `policylab.fit` is the way in."""
