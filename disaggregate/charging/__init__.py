"""Charging for fixed duties: plug times on named chargers, and the power in each."""
