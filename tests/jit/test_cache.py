import os
import subprocess
import sys

import pytest

import tanteo
from tanteo.jit.sources import sources_of

KERNEL = "from tanteo.jit.cache import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


def run(folder, code, **environment):
    library = os.path.dirname(tanteo.__path__[0])
    environment = {
        **os.environ,
        "PYTHONPATH": library,
        "PYTHONDONTWRITEBYTECODE": "1",
        **environment,
    }
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_an_edit_two_files_away_is_never_answered_from_the_cache(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    (package / "inner.py").write_text(KERNEL.format("", "inner", 1))
    (package / "middle.py").write_text(
        KERNEL.format("from toy import inner", "mid", "inner.inner()")
    )
    (package / "outer.py").write_text(KERNEL.format("from toy.middle import mid", "outer", "mid()"))
    call = "from toy.outer import outer; print(outer())"
    value, notice = run(tmp_path, call)
    assert (value, notice.count("compiling")) == ("1", 1)
    assert run(tmp_path, call) == ("1", "")
    (package / "inner.py").write_text(KERNEL.format("", "inner", 2))
    assert run(tmp_path, call)[0] == "2"


def test_neither_a_failed_write_nor_a_reload_brings_back_old_code(tmp_path):
    (tmp_path / "toy.py").write_text(KERNEL.format("", "one", 1))
    edit = f"open('toy.py', 'w').write({KERNEL.format('', 'one', 22)!r})"
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    limit = "pass" if sys.platform == "win32" else limit
    code = f"import importlib, toy; toy.one(); {edit}; {limit}; print(importlib.reload(toy).one())"
    assert run(tmp_path, code)[0] == run(tmp_path, "import toy; print(toy.one())")[0] == "22"


def test_an_empty_torn_or_garbled_file_is_replaced(tmp_path):
    damages = {
        "empty": lambda data: b"",
        "torn": lambda data: data[: len(data) // 2],
        "garbled": lambda data: data[:1000] + bytes(500) + data[1500:],
    }
    (tmp_path / "toy.py").write_text("".join(KERNEL.format("", name, 1) for name in damages))
    call = "import toy; print(toy.empty() + toy.torn() + toy.garbled())"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    run(tmp_path, call, **cache)
    for name, damage in damages.items():
        (path,) = (tmp_path / "cache").glob(f"*/toy.{name}*")
        path.write_bytes(damage(path.read_bytes()))
    assert run(tmp_path, call, **cache)[0] == "3"
    assert run(tmp_path, call, **cache) == ("3", "")


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "toy.py").write_text(KERNEL.format("", "one", 1))
    blocked = tmp_path / "__pycache__"
    blocked.touch()  # a file in the folder's place stops even root
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    value, notice = run(tmp_path, "import toy; print(toy.one())", **folders)
    assert value == "1" and "NUMBA_CACHE_DIR" in notice


@pytest.mark.parametrize(
    ("change", "is_reported"),
    [
        ("import numba.core.ccallback; del caching.FunctionCache", True),
        ("caching.FunctionCache.__init__ = lambda self: None", True),
        ("del caching.Cache._load_overload", False),
    ],
)
def test_kernels_work_when_the_private_parts_of_numba_change(tmp_path, change, is_reported):
    (tmp_path / "toy.py").write_text(KERNEL.format("", "one", 1))
    code = f"from numba.core import caching; {change}; import toy; print(toy.one())"
    value, notice = run(tmp_path, code)
    assert (value, notice.count("cannot cache")) == ("1", is_reported)


def test_solvers_run_without_compilation(tmp_path):
    code = "import tanteo; print(tanteo.minimize(lambda x: x @ x, [1, 2], method='bobyqa').fun)"
    assert float(run(tmp_path, code, NUMBA_DISABLE_JIT="1")[0]) < 1e-12


def test_a_solver_depends_on_what_it_imports_and_no_more():
    names = {path.name for path in sources_of("tanteo.solvers.published.model.powell.loop")}
    assert {"loop.py", "kkt_inverse.py", "linalg.py", "protocol.py"} <= names
    assert not {"trb_powell.py", "active_set.py"} & names
