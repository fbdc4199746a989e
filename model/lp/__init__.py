"""Linear programs: building them from arrays, and solving them."""
