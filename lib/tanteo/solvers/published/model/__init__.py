"""Trust-region methods on quadratic interpolation models.

"NEWUOA (7.5)" is an equation of Powell, The NEWUOA software for unconstrained optimization without
derivatives (2006). "BOBYQA (6.1)" is one of Powell, The BOBYQA algorithm for bound constrained
optimization without derivatives (2009). Names in capitals, such as ZMAT, are those of his programs.
To follow an iteration, start at `powell.loop`.
"""
