"""A study: what its file says, checked before anything runs."""

import functools
import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tanteo.cli import study_file
from tanteo.cli.inputs import Inputs, read_inputs, stays_inside
from tanteo.cli.output import Output
from tanteo.cli.study_file import NUMBER, TEXT, Kind, check_table
from tanteo.cli.templates import NAME, Point, names_in_command
from tanteo.cli.variables import Variable, read_variable
from tanteo.core.checks import as_count, check_choice, check_positive, unknown
from tanteo.core.feasibility import DEFAULT_TOLERANCE, TOLERANCE_SHARE
from tanteo.core.names import Names
from tanteo.runtime.parallel.workers import count_of
from tanteo.solvers import registry

MOST_VARIABLES = MOST_OUTPUTS = 1000
MOST_WORKERS = 1024
_KEEP = ("best-and-failed", "best", "all", "none")
_OUTPUT_KEYS = {
    "after": TEXT,
    "file": TEXT,
    "column": Kind((int, str), "a whole number, or the name in a header"),
    "separator": TEXT,
    "pattern": TEXT,
    "encoding": TEXT,
    "lower": NUMBER,
    "upper": NUMBER,
}
_EXAMPLES = {
    "variables": "{ start = 1, lower = 0, upper = 5 }",
    "outputs": '{ file = "wing.out", after = "CL =" }',
}


@dataclass(frozen=True)
class Study:
    folder: Path
    command: Sequence[str]
    variables: Mapping[str, Variable]
    inputs: Inputs | None  # None if all runs work in `folder`
    outputs: Mapping[str, Output]
    objective: str | None  # an output's name; None for the last line that the program prints
    sign: float  # of the objective in what is minimised
    aggregate: str | None
    printed_constraints: int | None  # None if the first line that the program prints must tell
    runs: Path  # holds a folder for each run that is kept
    keep: str
    method: str
    workers: int
    asynchronous: bool
    timeout: float | None
    journal: Path | None
    warm_start: Sequence[Path]
    settings: Mapping[str, Any]  # for the driver, which checks them

    @functools.cached_property
    def names(self) -> Names:
        """A variable without a start begins midway, unless none has one."""
        variables = list(self.variables.values())
        has_start = any(variable.start is not None for variable in variables)
        names = Names({name: v.kind(has_start) for name, v in self.variables.items()})
        if any(variable.log and variable.formats for variable in variables):
            names.rounding = lambda x: np.array(
                [v.rounded(value) if v.log else value for v, value in zip(variables, x.tolist())]
            )
        return names

    @property
    def constraints(self) -> dict[str, Output]:
        """The outputs that have limits."""
        return {name: output for name, output in self.outputs.items() if output.is_constraint}

    def as_written(self, point: Point) -> Point:
        """An integer with steps is a `Real` to the library."""
        return {name: int(x) if self.variables[name].integer else x for name, x in point.items()}


def read_study(path: Path) -> Study:
    given = study_file.load(path)
    folder = path.absolute().parent
    check_positive("timeout", given.get("timeout"))
    as_count("seed", given.get("seed", 0), least=0)
    workers = count_of(given.get("workers", 1))
    if workers > MOST_WORKERS:
        raise ValueError(f"workers may be at most {MOST_WORKERS}, not {workers}.")
    journal = _journal_path(path, given.get("journal", True))
    runs = (journal or path.absolute()).with_suffix("")
    runs = runs.with_name(runs.name.removesuffix(".journal") + ".runs")

    tables = _named_tables(given, "variables", MOST_VARIABLES)
    outputs = _named_tables(given, "outputs", MOST_OUTPUTS)
    outputs = {name: _read_output(f"outputs.{name}", table) for name, table in outputs.items()}
    inputs = None
    if "templates" in given or "copy" in given or any(out.file for out in outputs.values()):
        lists = given.get("templates", ()), given.get("copy", ())
        inputs = read_inputs(folder, *lists, tables, runs)
    keep = given.get("keep", _KEEP[0] if inputs or outputs else "none")
    check_choice("keep", keep, _KEEP)

    sign = -1.0 if given.get("maximize", False) is not False else 1.0
    settings = {key: given.get(key) for key in ("max_evals", "max_time", "seed", "tol", "options")}
    method = given.get("method", "auto")
    if registry.find(method).family != "own" and (tolerances := _tolerances_for(outputs.values())):
        settings["options"] = tolerances | (settings["options"] or {})
    return Study(
        folder=folder,
        command=given["command"],
        variables=_read_variables(tables, given["command"], inputs),
        inputs=inputs,
        outputs=outputs,
        objective=_read_objective(given, outputs),
        sign=sign,
        aggregate=given.get("aggregate"),
        printed_constraints=given.get("constraints", 0 if "aggregate" in given else None),
        runs=runs,
        keep=keep,
        method=method,
        workers=workers,
        asynchronous=given.get("asynchronous", False),
        timeout=given.get("timeout"),
        journal=journal,
        warm_start=_warm_start_paths(folder, given.get("warm_start", []), journal),
        settings=settings | {"target": given.get("target")},
    )


def _tolerances_for(outputs: Collection[Output]) -> dict[str, float]:
    """For a paper's method, whose tolerances are fixed: the default would swamp a limit of 2e-9."""
    tolerances: dict[str, float] = {}
    for output in outputs:
        name = "equality_tol" if output.lower == output.upper else "feasibility_tol"
        for limit in filter(None, (output.lower, output.upper)):
            if TOLERANCE_SHARE * abs(limit) < tolerances.get(name, DEFAULT_TOLERANCE):
                tolerances[name] = TOLERANCE_SHARE * abs(limit)
    return tolerances


def _journal_path(study: Path, given: str | bool) -> Path | None:
    if given == "":
        raise ValueError("journal must be a path, or false, and not empty.")
    name = f"{study.stem}.journal.jsonl" if given is True else given
    return study.absolute().parent / os.path.expanduser(name) if name else None


def _warm_start_paths(folder: Path, given: str | list[str], journal: Path | None) -> list[Path]:
    """The study's own journal is read in any case."""
    names = [given] if isinstance(given, str) else given
    paths = [folder / os.path.expanduser(name) for name in names]
    return [path for path in paths if journal is None or path.resolve() != journal.resolve()]


def _named_tables(given: Mapping[str, Any], key: str, most: int) -> dict[str, Any]:
    tables = given.get(key, {})
    if len(tables) > most:
        raise ValueError(f"There are {len(tables)} {key}; the limit is {most}.")
    for name, table in tables.items():
        if not re.fullmatch(NAME, name):
            raise ValueError(
                f"{key}.{name}: a name has letters, digits, _ and -, and starts with a letter."
            )
        if not isinstance(table, dict):
            raise ValueError(
                f"{key}.{name} must be a table such as {_EXAMPLES[key]}, not {table!r:.200}."
            )
    return tables


def _read_variables(
    tables: Mapping[str, Any], command: Sequence[str], inputs: Inputs | None
) -> dict[str, Variable]:
    templates = inputs.templates.values() if inputs else ()
    fields = {field for template in templates for field in template.fields}
    variables = {}
    for name, table in tables.items():
        formats = {field.format for field in fields if field.name == name and field.format}
        variables[name] = read_variable(f"variables.{name}", table, formats)
    _check_use(variables, names_in_command(command), {field.name for field in fields})
    return variables


def _check_use(variables: Collection[str], in_command: set[str], in_templates: set[str]) -> None:
    for name in sorted(in_command - set(variables)):
        cause = unknown("variable in command:", name, variables)
        raise ValueError(f"{cause!s:.400} For the text {{{name}}} itself, write {{{{{name}}}}}.")
    for name in variables:
        if name not in in_command and name not in in_templates:
            raise ValueError(
                f"variables.{name} is not used: command has no {{{name}}}, nor has a file in "
                "templates."
            )


def _read_output(key: str, given: Mapping[str, Any]) -> Output:
    check_table(key, given, _OUTPUT_KEYS)
    output = Output(**given)
    if output.after is not None and not output.after.strip():
        raise ValueError(f"{key}.after is blank. Leave it out to read the last line.")
    if output.file is not None and ("\0" in output.file or not stays_inside(output.file)):
        raise ValueError(f"{key}.file must be a path within the run's folder: {output.file!r}.")
    _check_place(key, output)
    if output.lower > output.upper or math.inf in (output.lower, -output.upper):
        raise ValueError(f"{key}.lower = {output.lower:g} is above its upper = {output.upper:g}.")
    try:
        b"    ".decode(output.encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        raise ValueError(
            f'{key}.encoding must be a name such as "cp850", not {output.encoding!r}.'
        ) from None
    return output


def _check_place(key: str, output: Output) -> None:
    if isinstance(output.column, int):
        as_count(f"{key}.column", output.column)
    elif output.column is not None and not re.fullmatch(r"\S(.*\S)?", output.column):
        raise ValueError(f"{key}.column must be a name without spaces around it, or a number.")
    is_mark = re.fullmatch(r'[^\w\n\r\0".+-]', output.separator or "")
    if output.separator is not None and (output.column is None or not is_mark):
        raise ValueError(f'{key}.separator needs a column, and is one mark, as "," or "\\t".')
    if output.pattern is not None:
        if output.after is not None or output.column is not None:
            raise ValueError(f"{key}.pattern takes the place of after and column; leave those out.")
        try:
            groups = re.compile(output.pattern).groups
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"{key}.pattern is no regular expression: {error}.") from None
        if groups != 1:
            raise ValueError(
                f"{key}.pattern has {groups} groups, and must have one, around the number, as in "
                "'CL = (\\S+)'. Write any other as (?:...)."
            )


def _read_objective(given: Mapping[str, Any], outputs: Mapping[str, Output]) -> str | None:
    keys = [key for key in ("minimize", "maximize", "aggregate") if key in given]
    keys = [key for key in keys if given[key] is not False]
    if len(keys) > 1:
        raise ValueError(f"Give {keys[0]} or {keys[1]}, not both: each states the objective.")
    for name in (name for name, output in outputs.items() if not (keys or output.is_constraint)):
        raise ValueError(
            f'Say which output is the objective, with minimize = "{name}" or maximize = "{name}" '
            "above the first table. For the value on the last printed line, write minimize = true."
        )
    if not 0 <= given.get("constraints", 0) <= MOST_OUTPUTS:
        raise ValueError(f"constraints must be from 0 to {MOST_OUTPUTS}.")
    if keys in ([], ["aggregate"]) or given[keys[0]] is True:
        return None
    name = given[keys[0]]
    if "constraints" in given:
        raise ValueError(
            f"constraints counts numbers on the last printed line, which {keys[0]} = {name!r} "
            "leaves unread. Give an output a lower or an upper limit instead."
        )
    if not outputs:
        raise ValueError(f"{keys[0]} names the output {name!r}, but there is no [outputs] table.")
    check_choice(f"output to {keys[0]}:", name, outputs)
    return name
