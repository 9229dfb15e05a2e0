"""A nonlinear model's steady state, and its linear-quadratic form there."""
