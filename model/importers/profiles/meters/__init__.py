"""The building's load, from the files that utilities and meters write."""
