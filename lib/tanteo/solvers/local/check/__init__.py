"""The check before success: is there a better point near x? It uses no model of any search.

`verdict.py` has the sequence of tests, `tuning.py` the constants, and docs/success.md the method.
Function 0 is the objective and the others are the constraints; a row holds their values at a point.
"""
