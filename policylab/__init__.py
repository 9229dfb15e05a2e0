"""A lab for optimal monetary policy and the yield curve."""
