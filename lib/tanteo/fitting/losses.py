"""SciPy's robust losses. Each is a function rho of z = (residual / f_scale)^2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.core.arrays import Array
from tanteo.core.checks import as_floats, check_choice, check_positive


def _soft_l1(z: Array) -> list[Array]:
    root = np.sqrt(1 + z)
    return [2 * z / (root + 1), 1 / root, -0.5 / root**3]


def _huber(z: Array) -> list[Array]:
    root, is_small = np.sqrt(np.maximum(z, 1.0)), z <= 1
    return [np.where(is_small, z, 2 * root - 1), 1 / root, np.where(is_small, 0.0, -0.5 / root**3)]


def _cauchy(z: Array) -> list[Array]:
    return [np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2]


def _arctan(z: Array) -> list[Array]:
    return [np.arctan(z), 1 / (1 + z * z), -2 * z / (1 + z * z) ** 2]


_NAMED = {"soft_l1": _soft_l1, "huber": _huber, "cauchy": _cauchy, "arctan": _arctan}


@dataclass(frozen=True)
class RobustLoss:
    """f_scale^2 rho(z) in place of each squared residual. `rho` gives two derivatives as well."""

    rho: Callable[[Array], Any]
    f_scale: float

    def __call__(self, residuals: Array) -> tuple[Array, Array, Array]:
        """The losses, and their first and second derivatives by the residuals."""
        with np.errstate(over="ignore", invalid="ignore"):
            z = (residuals / self.f_scale) ** 2
            rho = as_floats("What loss returned", self.rho(z))
            if rho.shape != (3, z.size):
                raise ValueError(
                    f"loss must return shape {(3, z.size)}: rho and its first two derivatives at "
                    f"each z. It returned shape {rho.shape}."
                )
            return self.f_scale**2 * rho[0], 2 * residuals * rho[1], 2 * rho[1] + 4 * z * rho[2]

    def __str__(self) -> str:
        name = getattr(self.rho, "__name__", type(self.rho).__name__).lstrip("_")
        return f"{name} loss, f_scale={self.f_scale!r}"


def read_loss(loss: Any, f_scale: Any) -> RobustLoss | None:
    """None stands for plain squares."""
    check_positive("f_scale", 0 if f_scale is None else f_scale)
    if not callable(loss):
        check_choice("loss", loss, ["linear", *_NAMED])
        loss = _NAMED.get(loss)
    return None if loss is None else RobustLoss(loss, float(f_scale))
