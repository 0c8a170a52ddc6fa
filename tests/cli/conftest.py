import json
import os

import pytest

from tanteo.cli import program
from tanteo.cli.main import main


class Folder:
    """A study whose program is a shell script, and which counts the runs of that."""

    def __init__(self, path, capsys):
        self.path, self.capsys = path, capsys
        self.study, self.journal = path / "study.toml", path / "study.journal.jsonl"
        self.runs = path / "study.runs"
        self.settings = {"command": ["./simulate", "{a}", "{b}"], "method": "bobyqa"}
        self.tables = """[variables]
a = { start = 3, lower = -5, upper = 5 }
b = { start = 2, lower = -5, upper = 5 }
"""

    def write(self, script, **settings):
        calls = self.path / "calls"
        (self.path / "simulate").write_text(f"#!/bin/sh\necho >> '{calls}'\n{script}\n")
        (self.path / "simulate").chmod(0o755)
        calls.write_text("")
        settings = self.settings | {"max_evals": 25} | settings
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in settings.items()]
        self.study.write_text("".join(lines) + self.tables, "utf-8")

    def run(self, script=None, *flags, **settings):
        if script is not None:
            self.write(script, **settings)
        self.status = main(["run", str(self.study), "--json", *flags])
        out, self.errors = self.capsys.readouterr()
        self.calls = len((self.path / "calls").read_text())
        return json.loads(out, parse_constant=pytest.fail) if out else None

    def kept(self):
        return sorted(self.runs.iterdir()) if self.runs.exists() else []


@pytest.fixture
def folder(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(program, "_SHORTEST_HOLD", 0)
    return Folder(tmp_path, capsys)


@pytest.fixture
def lifeline(tmp_path):
    """A pipe whose reader sees its end once every process that opened it has ended."""
    os.mkfifo(tmp_path / "alive")
    with open(os.open(tmp_path / "alive", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        os.set_blocking(pipe.fileno(), True)
        yield pipe
