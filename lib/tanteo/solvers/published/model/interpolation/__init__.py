"""Quadratic interpolation models with Powell's least-change update."""
