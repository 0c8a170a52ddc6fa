"""The methods. A solver knows nothing of problems, files, processes or plots."""

import sys

from tanteo.solvers.former_names import FormerNames

sys.meta_path.insert(0, FormerNames())
