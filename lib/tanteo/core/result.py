"""The result of a run."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_FIELD = 200  # characters: a solver's own fields may hold thousands of boxes


class Result(OptimizeResult):
    """SciPy's result with `x, fun, success, status, message, nfev, nit, method, history`.

    `njev`, `nhev` and `maxcv` are there when they apply, and a method may add its own fields.
    """

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        indent = "\n" + " " * (width + 2)
        lines = (
            f"{key:>{width}}: " + _show(value).replace("\n", indent) for key, value in self.items()
        )
        return "\n".join(lines)

    def plot(
        self, ax: "Axes | None" = None, *, f_star: float | None = None, **style: Any
    ) -> "Axes":
        """Draw the best value against the evaluations, and each feasible value as a dot.

        With `f_star`, the least possible value, the gap to it is drawn. The scale is logarithmic
        if the values are positive and span two decades. `style` goes to matplotlib's `step`.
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
