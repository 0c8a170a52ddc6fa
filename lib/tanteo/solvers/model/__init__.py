"""Trust-region methods on quadratic interpolation models.

"NEWUOA (4.11)" is an equation of Powell, The NEWUOA software for unconstrained optimization
without derivatives (2006); "BOBYQA" is his report of 2009 on the bound constrained form.
"""
