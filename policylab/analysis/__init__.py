"""Responses, moments, simulation and losses of any solution. Internal: use `policylab.solve`."""
