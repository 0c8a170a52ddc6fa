"""Ask and tell: the same solvers, with the user evaluating the points."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats
from tanteo.core.evaluation import Evaluation
from tanteo.core.problem import ProblemSpec
from tanteo.core.result import Result
from tanteo.runtime.parallel.workers import count_of
from tanteo.runtime.session import Session, Sheet
from tanteo.solvers import registry


class Optimizer:
    """A run whose points you evaluate yourself. They are the points that `minimize` would try.

    >>> optimizer = Optimizer([1.0, 2.0])
    >>> while not optimizer.done:
    ...     optimizer.tell([x @ x for x in optimizer.ask()])
    >>> optimizer.result.success
    True

    The arguments are those of `minimize`. `workers` is how many points you can evaluate at once.
    Constraint functions and derivatives are called for you, and `args` goes to the derivatives.
    """

    def __init__(
        self,
        x0: Any = None,
        *,
        args: Any = (),
        method: str | None = "auto",
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        tol: float | None = None,
        options: Mapping[str, Any] | None = None,
        callback: Callable[..., Any] | None = None,
        max_evals: int | None = None,
        target: float | None = None,
        seed: Any = None,
        workers: int = 1,
        journal: Any = None,
    ) -> None:
        chosen = registry.find(method)
        statement = ProblemSpec(
            x0, args=args, jac=jac, hess=hess, hessp=hessp, bounds=bounds, constraints=constraints
        )
        chosen.check(statement, registry.all_methods())
        self._reader = statement.evaluator(float, vectorized=False)  # its objective is not called
        self._session = Session(
            statement,
            chosen,
            count_of(workers),
            journal,
            tol=tol,
            options=options,
            callback=callback,
            max_evals=max_evals,
            target=target,
            seed=seed,
        )
        self._sheet: Sheet | None = None
        self._result: Result | None = None
        self._was_asked = False
        self._advance()

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._sheet is None

    @property
    def result(self) -> Result:
        """The result, or before the end that of the batches finished so far."""
        return self._session.run.result() if self._result is None else self._result

    def ask(self) -> list[Array]:
        """The points that wait for a value: the same until you tell, and none after the end."""
        if self._sheet is None:
            return []
        self._was_asked = True
        return list(self._sheet.points[self._sheet.missing])

    def tell(self, values: Any, *, points: Any = None) -> None:
        """Give a value for each point of `ask()`, in order; NaN if it failed.

        With `points`, give values for only those, in any order. With `jac=True` each value is a
        pair (value, gradient). A call that is refused changes nothing, and can be made again.
        """
        sheet = self._sheet
        if sheet is None:
            raise RuntimeError("The run has ended and takes no more values; see its result.")
        if points is None and not self._was_asked:
            raise RuntimeError("No points wait for these values: call ask() before each tell().")
        positions = sheet.missing if points is None else _find(points, sheet)
        answers = self._read(values, sheet, positions)
        try:
            for k, answer in zip(positions, answers):
                sheet.enter(k, answer)
            self._session.sync()
        except OSError:  # a full disk: a record that is written twice does no harm
            for k in positions:
                sheet.withdraw(k)
            raise
        self._was_asked = False
        self._advance()

    def close(self) -> None:
        """End the run where it stands, and free its journal for another."""
        if self._sheet is not None:
            sheet, self._sheet = self._sheet, None
            sheet.hand_in()
            self._session.run.abandon(sheet.batch, "The optimizer was closed.")
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        run, state = self._session.run, "done" if self.done else "running"
        return f"<Optimizer {run.method.name!r}, {state}, {run.recorder.count} evaluations>"

    def _read(self, values: Any, sheet: Sheet, positions: Sequence[int]) -> list[Evaluation]:
        if isinstance(values, str | Mapping | set):
            raise TypeError(f"tell() takes a list of values, not {values!r:.200}.")
        values = list(values) if np.iterable(values) else [values]
        if len(values) != len(positions):
            raise ValueError(
                f"tell() got {len(values)} values for {len(positions)} points. Give one for each, "
                "NaN where it failed, or name the points with tell(values, points=...)."
            )
        answers = []
        for value, k in zip(values, positions):
            answers.append(self._reader.read(value, self._reader.call_constraints(sheet.points[k])))
            sheet.check(k, answers[-1])
        return answers

    def _advance(self) -> None:
        """Run the solver until it needs a value that the journal lacks."""
        session, run = self._session, self._session.run
        try:
            while self._sheet is None or not self._sheet.missing:
                sheet, self._sheet = self._sheet, None
                if sheet is not None:
                    sheet.hand_in()
                    run.tell(sheet.batch)
                if (batch := run.ask()) is None:
                    self._result = session.conclude(run.result())
                    break
                self._sheet = session.sheet(batch)
        except BaseException as error:
            run.interrupt(error)
            raise
        finally:
            if self._sheet is None:
                session.close()


def _find(points: Any, sheet: Sheet) -> list[int]:
    """The positions in the batch of some of its unanswered points."""
    rows = as_floats("points", points)
    waiting: dict[bytes, list[int]] = {}
    for k in sheet.missing:
        waiting.setdefault(sheet.points[k].tobytes(), []).append(k)
    positions = []
    for x in np.atleast_2d(rows) if rows.size else ():
        if not waiting.get(x.tobytes()):
            raise ValueError(
                f"The point {x} does not wait for a value: it was told already, or is not "
                "exactly as ask() gave it."
            )
        positions.append(waiting[x.tobytes()].pop(0))
    return positions
