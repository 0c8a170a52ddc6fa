"""The environment of the tests, and of the kernels that nbval starts."""

import os
from pathlib import Path

os.environ["PYTHONPATH"] = str(Path(__file__).with_name("lib"))
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"  # as in the workflow: the thread count changes BLAS's rounding
