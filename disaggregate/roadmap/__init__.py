"""A roadmap whose every year is driven bus by bus."""
