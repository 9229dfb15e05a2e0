"""What a scenario can be about: an economy, a pricer or a fit. Each says what its cases are."""
