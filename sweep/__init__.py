"""Many points: the grid, Ray, DuckDB, MLflow, the report and the command line."""
