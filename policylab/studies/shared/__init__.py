"""What the studies of an economy share when they word and draw their results."""
