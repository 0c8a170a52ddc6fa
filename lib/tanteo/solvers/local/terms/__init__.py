"""The local search for an objective that is a known function of a vector of terms.

Every term and constraint is modelled on one set of points (`model`). A step minimises the known
outer function (`outer`) of those models (`subproblem`). Finite differences (`differences`)
measure the variables' scales at the start, and check the answer at the end. `loop` joins these.
"""
