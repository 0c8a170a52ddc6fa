"""pyproject.toml, environment.yml and requirements.lock say the same."""

import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = set(PROJECT["dependencies"]).union(*PROJECT["optional-dependencies"].values())


def test_the_conda_environment_has_the_projects_requirements():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    own = {"python" + PROJECT["requires-python"], "pip", "--editable ."}
    assert {*conda, *pip["pip"]} == REQUIRED | own


def test_the_lock_pins_every_requirement_to_versions_that_meet_it():
    lines = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    pins = [line.split(" ; ")[0] for line in lines if not line.startswith("#")]
    assert [pin for pin in pins if not re.fullmatch(r"[\w.-]+==[\w.]+", pin)] == []
    locked = [(canonicalize_name(pin.split("==")[0]), pin.split("==")[1]) for pin in pins]
    for requirement in map(Requirement, REQUIRED):
        versions = [v for name, v in locked if name == canonicalize_name(requirement.name)]
        assert versions and all(v in requirement.specifier for v in versions), requirement
