"""MLflow: a parent run for a sweep and a child run for each point, logged by a process of their own."""
