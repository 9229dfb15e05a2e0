"""The one path of every scenario: overrides, cases, batches, workers and checkpoints."""
