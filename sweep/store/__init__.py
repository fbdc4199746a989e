"""A results folder. Plain files under `store/` hold the truth; DuckDB and MLflow catch up from them."""
