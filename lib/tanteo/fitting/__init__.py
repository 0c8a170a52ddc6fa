"""`least_squares`: SciPy's interface to fitting, with robust losses and error bars."""
