"""`auto` from a start: search, check the best point, and restart in measured scales if it fails.

A search's own stopping test rests on its model and on guessed scales, so it only ends that search.
Success is decided by the check in `../check/`. `loop.py` has the sequence, and docs/success.md the
method. A row holds the objective and then the constraints at a point. A variable's scale
is a step length in it; measured scales all change the objective by about as much.
"""
