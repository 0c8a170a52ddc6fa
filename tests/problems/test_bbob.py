import subprocess
import sys

import numpy as np
import pytest

from tanteo.problems import collection

cocoex = pytest.importorskip("cocoex", reason="coco-experiment has no wheel for ARM Linux")


def test_the_problems_are_those_of_cocos_suite(box_probe):
    suite = cocoex.Suite("bbob", "instances: 1", "dimensions: 2,3,5")
    problems = collection("bbob")
    assert len(problems) == len(suite) == 72
    for problem in problems:
        number, probe = int(problem.name.split()[1]), box_probe(problem)
        with suite.get_problem_by_function_dimension_instance(number, problem.n, 1) as theirs:
            assert problem.fun(probe) == theirs(probe)
            np.testing.assert_array_equal(problem.bounds.lb, theirs.lower_bounds)
            np.testing.assert_array_equal(problem.bounds.ub, theirs.upper_bounds)
        x_star = cocoex.BareProblem("bbob", number, problem.n, 1).best_parameter()
        assert abs(x_star).max() <= 5
        assert problem.fun(x_star) == pytest.approx(problem.f_star, abs=1e-9)


def test_only_a_bbob_problem_needs_coco_and_it_writes_no_file(tmp_path):
    script = """
import sys, pytest
from tanteo.problems import get
sys.modules["cocoex"] = None
with pytest.raises(ValueError, match="Nearest: 'BBOB"):
    get("bbob 25")
with pytest.raises(ModuleNotFoundError, match=r"tanteo.bbob."):
    get("bbob 1")
del sys.modules["cocoex"]
assert get("bbob 1").f_star == 79.48 < get("bbob 1").fun([0, 0])
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert list(tmp_path.iterdir()) == []
