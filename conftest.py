"""The environment of the tests, and of the kernels that nbval starts."""

import os
from pathlib import Path

from hypothesis import HealthCheck, settings

os.environ["PYTHONPATH"] = str(Path(__file__).with_name("lib"))
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"  # as in the workflow: the thread count changes BLAS's rounding

# The same examples every time, and no verdict that depends on the machine's load.
settings.register_profile(
    "steady", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("steady")
