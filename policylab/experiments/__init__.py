"""Scenarios, their cases and their tables. Internal: use `policylab.run`."""
