"""`depotsweep decide`: a few designs from a sweep's plans, each operated at its points.

It is not named `decide`, since it would then hide the function `sweep.decide`.
"""
