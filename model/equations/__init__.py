"""The equations of the depot: one site, and three ways to describe the fleet."""
