"""Reading and checking case files and tables."""
