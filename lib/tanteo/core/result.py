"""The result of a run."""

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDEST_FIELD = 200  # characters: a solver's own fields may hold thousands of boxes


class Result(OptimizeResult):
    """The result of a run: a `scipy.optimize.OptimizeResult`. A method may add its own fields.

    Attributes
    ----------
    x : ndarray, shape (n,), or dict
        The best feasible point evaluated or, if none was feasible, that of least violation.
    fun : float
        The objective's value at `x`.
    outputs : dict
        Its outputs there that are numbers or strings; only with `objective`.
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

        The scale is logarithmic if the values are positive and span two decades. Values that are
        far worse than the rest lie outside the picture.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        f_star : float, optional
            The best possible value. If it is given, the gap to it is drawn.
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
        from tanteo.core.plots import plot_progress

        return plot_progress(self.history, ax, f_star, {"label": self.method} | style)

    def plot_variables(self, names: Sequence[str] | None = None) -> "Figure":
        """Draw the value against each variable, and mark the best, infeasible and failed points.

        Parameters
        ----------
        names : sequence of str, optional
            The variables to draw, as `history.to_frame()` names them. By default, those that vary.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import tanteo
        >>> result = tanteo.minimize(lambda v: v["a"] ** 2 + v["b"] ** 2, {"a": 1, "b": 2})
        >>> [ax.get_xlabel() for ax in result.plot_variables().axes]
        ['a', 'b']
        """
        from tanteo.core.plots import plot_variables

        return plot_variables(self.history, names)


def _show(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, max_line_width=80, threshold=20, separator=", ")
    if type(value) is dict and all(isinstance(name, str) for name in value):
        width = max(map(len, value), default=0)
        indent = "\n" + " " * (width + 3)
        shown = (
            repr(entry) if isinstance(entry, str) else _show(entry) for entry in value.values()
        )
        return "\n".join(f"{n:<{width}} = " + s.replace("\n", indent) for n, s in zip(value, shown))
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
