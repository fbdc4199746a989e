"""From a pooled solution to buses."""
