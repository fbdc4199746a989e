"""From a pooled solution to one choice of cuts and of charging at terminals, for which duties are then sought."""
