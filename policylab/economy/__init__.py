"""A case, its solution, and its responses, moments and simulations. Internal: use `policylab.solve`."""
