"""Numerical parts that several families of solvers share. They import no family."""
