"""Tables made from the files that agencies already have."""
