"""Rewrite a model's statements so that another policy can run it: a planner, or a rule in common names."""
