"""What `help` shows is complete, and its examples run."""

import doctest
import inspect
import re

import pytest

import tanteo
import tanteo.bench
import tanteo.problems

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (tanteo, tanteo.bench, tanteo.problems)
    for name in module.__all__
}


def is_described(name, docstring):
    """Whether numpydoc's line `name : type` is there, perhaps shared with other names."""
    return re.search(rf"^\s*(\w+, )*{name}(, \w+)* :", docstring, re.MULTILINE)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(test)
    assert runner.failures == 0
    assert runner.tries or name.count(".") > 1


@pytest.mark.parametrize(
    "function",
    [
        tanteo.minimize,
        tanteo.Optimizer,
        tanteo.Optimizer.tell,
        tanteo.read_journal,
        tanteo.scipy_method,
    ],
)
def test_every_parameter_is_described(function):
    names = set(inspect.signature(function).parameters) - {"self"}
    assert [name for name in names if not is_described(name, function.__doc__)] == []
