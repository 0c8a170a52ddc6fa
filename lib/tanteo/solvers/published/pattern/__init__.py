"""Pattern searches: compass search, and Frau's nonmonotone pattern search (nmps).

Equations and algorithms are numbered as in chapter 2 of Frau's doctoral thesis. A poll evaluates x
+ Δd for each direction d of the pattern, where x is the iterate and Δ the step.
"""
