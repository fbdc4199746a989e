"""Sharing plans and bounds between points, along the axes where that is proven."""
