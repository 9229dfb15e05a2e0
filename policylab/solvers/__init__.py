"""Matrices in, one `Solution` out. Internal: reach the solvers through `policylab.solve`."""
