"""What `auto` does about kinks, the points at which a function's gradient jumps.

`detection.py` tells a kink from curvature and noise. `search.py` is the bundle method that then
takes over, and `stationarity.py` its test of success.
"""
