"""Calm and turmoil from data, in two steps."""
