"""A sweep's points, and what is recorded of each."""
