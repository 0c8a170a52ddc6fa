"""Global methods that cut the box into ever smaller ones.

Equations and algorithms are numbered as in chapter 3 of Frau's doctoral thesis. A box is Jones's
hyperrectangle. A sample is an evaluated point, and a leaf is a box not yet divided: the leaves are
the partition. A box's level is the number of cuts that made it, and boxes of one size form a size
class. `direct.py` describes an iteration.
"""
