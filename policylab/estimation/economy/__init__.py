"""An economy and the data: the filter, the posterior, and history replayed."""
