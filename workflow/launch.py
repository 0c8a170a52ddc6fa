"""`python -m MODULE ...` with fewer garbage collections: `python launch.py -m MODULE ...`.

Imports and compilation make many objects that live on, and Python walks them again and again.
"""

import gc
import runpy
import sys

gc.set_threshold(100_000)
sys.argv = sys.argv[2:]
runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
gc.freeze()  # or they are all walked at the exit too
