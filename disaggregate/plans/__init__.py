"""What planning returns, and reading it: its cost, and each bus's schedule."""
