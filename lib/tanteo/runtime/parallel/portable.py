"""Sending the objective to another process, and its exceptions back."""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any


class Portable:
    """A function that any pickler can send, lambdas and a notebook's functions included."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._pickled: bytes | None = None
        self.__name__ = "objective"  # for Dask's dashboard

    def __call__(self, *args: Any) -> Any:
        return self._function(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.pickled(),)

    def pickled(self) -> bytes:
        import cloudpickle

        if self._pickled is None:
            try:
                self._pickled = cloudpickle.dumps(_with_portable_errors(self._function))
            except Exception as error:
                raise TypeError(
                    f"The objective, its args or a constraint cannot be sent to a worker ({error})."
                    " Create that object inside the function, or pass a ThreadPoolExecutor."
                ) from error
        return self._pickled


def _with_portable_errors(function: Callable[..., Any]) -> Callable[..., Any]:
    """Pickle calls an exception's constructor with its `args`, which many constructors refuse.

    Closures travel by value, so the worker need not have tanteo.
    """

    def travelling(recipe: tuple[Any, ...]) -> Exception:
        """An exception that is unpickled as what `recipe` makes."""
        return type("WorkerError", (Exception,), {"__reduce__": lambda _: recipe})()

    def rebuild(kind: type[Exception], args: tuple[Any, ...], state: dict[str, Any]) -> Exception:
        error = kind.__new__(kind)
        error.args = args
        vars(error).update(state)
        return error

    def substitute(error: Exception) -> Exception | None:
        """None if the exception can travel as it is."""
        import cloudpickle

        with contextlib.suppress(Exception):
            if str(pickle.loads(pickle.dumps(error))) == str(error):
                return None
        kind, text = type(error), str(error)
        copies = [(kind, error.args, vars(error)), (kind, (text,), {})]
        for form in (error, *(travelling((rebuild, copy)) for copy in copies)):
            with contextlib.suppress(Exception):
                if str(pickle.loads(pickled := cloudpickle.dumps(form))) == text:
                    return travelling((pickle.loads, (pickled,)))
        return RuntimeError(f"{kind.__name__}: {text}")

    def call(*args: Any) -> Any:
        try:
            return function(*args)
        except Exception as error:
            if (other := substitute(error)) is None:
                raise
            raise other from error

    return call
