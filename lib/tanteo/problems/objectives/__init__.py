"""Formulas, each written once and shared by the collections.

A plain function takes shape (n, k), one point per column. A `@kernel` takes one point. Indices in
docstrings start at 1, as in the sources.
"""
