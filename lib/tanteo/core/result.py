"""The result of a run."""

import html
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_FIELD = 200  # characters: a solver's own fields may hold thousands of boxes


class Result(OptimizeResult):
    """The result of a run: a `scipy.optimize.OptimizeResult`. A method may add its own fields.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The best feasible point evaluated or, if none was feasible, that of least violation.
    fun : float
        The objective's value at `x`.
    success : bool
        Whether the method converged or reached `target`.
    status : Status
        Why the run ended, as an integer with a name.
    message : str
        The same in words.
    nfev, nit : int
        The numbers of evaluated points and of iterations.
    njev, nhev : int
        The numbers of gradients, and of Hessians or their products; only if any were used.
    maxcv : float
        The largest constraint violation at `x`; only with constraints.
    denoised : scipy.optimize.OptimizeResult
        The best estimate `x` of the minimum, its smoothed `fun`, and the standard deviation of
        the `noise`; only once `auto` or `global` has found noise.
    terms : ndarray, shape (p,)
        What the objective returned at `x`; only with `aggregate`.
    jac : ndarray, shape (n,) or (p, n)
        The gradient at `x`, or the terms' Jacobian; only if `jac` was used.
    reused : int
        How many of the `nfev` evaluations came from the journal; only with one.
    warm_started : int
        The number of evaluations in `warm_start`, which `nfev` leaves out; only with one.
    method : str
        The name of the method.
    history : History
        Every evaluation, in order.

    Examples
    --------
    >>> import tanteo
    >>> result = tanteo.minimize(lambda x: x @ x, [1, 2], method="compass", max_evals=3)
    >>> result.nfev, result.status is tanteo.Status.BUDGET
    (3, True)
    """

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        indent = "\n" + " " * (width + 2)
        lines = (
            f"{key:>{width}}: " + _show(value).replace("\n", indent) for key, value in self.items()
        )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        """A notebook shows the fields as a table."""
        rows = "".join(
            f'<tr><th style="text-align: right">{html.escape(key)}</th>'
            '<td style="text-align: left; white-space: pre-wrap">'
            f"{html.escape(_show(value))}</td></tr>"
            for key, value in self.items()
        )
        return f"<table>{rows}</table>"

    def plot(
        self, ax: "Axes | None" = None, *, f_star: float | None = None, **style: Any
    ) -> "Axes":
        """Draw the best value against the evaluations, and each feasible value as a dot.

        The scale is logarithmic if the values are positive and span two decades.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        f_star : float, optional
            The least possible value. If it is given, the gap to it is drawn.
        **style
            Keywords of matplotlib's `step`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tanteo
        >>> result = tanteo.minimize(lambda x: x @ x, [1, 2], method="compass")
        >>> result.plot(f_star=0).get_xlabel()
        'evaluations'
        """
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1] if ax is None else ax
        history, floor = self.history, f_star or 0.0
        counts = np.arange(1, len(history) + 1)
        best, values = history.best - floor, history.fun - floor
        known, seen = np.isfinite(best), np.isfinite(values) & history.feasible
        (line,) = ax.step(
            counts[known], best[known], where="post", **{"label": self.method} | style
        )
        ax.scatter(counts[seen], values[seen], s=8, color=line.get_color(), alpha=0.3, linewidths=0)
        positive = values[seen & (values > 0)]
        may_be_log = positive.size and (f_star is not None or best[known].min() >= 0)
        if may_be_log and positive.max() > 100 * positive.min():
            ax.set_yscale("log")
        ax.set(xlabel="evaluations", ylabel="best value" if f_star is None else "best value − f*")
        ax.legend()
        return ax


def _show(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, max_line_width=80, threshold=20, separator=", ")
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, int) and hasattr(value, "name"):
        return f"{int(value)} ({value.name})"
    text = str(value)
    return (
        text
        if isinstance(value, str) or len(text) <= _WIDEST_FIELD
        else f"<{type(value).__name__}>"
    )
