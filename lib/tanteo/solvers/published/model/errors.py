"""The exception that ends a run when no interpolation model can be built."""

from tanteo.core.protocol import Stop


class CannotModel(Exception):
    """Failed points or rounding errors leave no usable model; the solver returns `stop`."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop
