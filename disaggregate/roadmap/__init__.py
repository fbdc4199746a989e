"""A roadmap whose every year is planned bus by bus."""
