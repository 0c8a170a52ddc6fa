import importlib
import os
import pkgutil
import sys
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before NumPy is imported
sys.path.insert(0, str(Path(__file__).parents[1] / "notebooks"))  # for `studies`

names = [m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name[0] != "_"]
modules = {name: importlib.import_module(f"benchmarks.{name}") for name in names}
benchmarks = {name: module for name, module in modules.items() if hasattr(module, "measure")}
if not set(sys.argv[1:]) <= set(benchmarks):
    sys.exit(f"usage: python -m benchmarks [{' | '.join(benchmarks)}] ...")
for name in sys.argv[1:] or benchmarks:
    print(f"\n{name}: {benchmarks[name].__doc__}")
    for comparison in benchmarks[name].measure():
        print(comparison, flush=True)
