"""The local search of `auto`: a trust-region method on kriging models.

`loop.py` has the iteration, `tuning.py` the constants, and docs/auto.md the whole method. A point
is x + T u, where x is the centre, T maps the unit ball onto the trust region, and u is the step.
Function 0 is the objective and the others are the constraints; a row holds their values at a point.
"""
