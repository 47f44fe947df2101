"""The publications' experiments, repeated."""
