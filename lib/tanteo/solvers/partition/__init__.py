"""Global methods that cut the box into ever smaller ones.

Equations and algorithms are numbered as in chapter 3 of Frau's doctoral thesis.
"""
