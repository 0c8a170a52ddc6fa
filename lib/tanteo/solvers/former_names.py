"""The names under which release 0.2.0's manual showed the solvers' modules still import them."""

import importlib
import re
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVES = {
    r"gradient\.bounded": "local.gradient",
    r"(gradient|model|partition|pattern)(\..+)?": r"published.\g<0>",
    r"(check|kriging|nonsmooth|supervisor|terms)(\..+)?": r"local.\g<0>",
}
_PACKAGE = "tanteo.solvers."


class FormerNames:
    """A finder and loader of modules, which answers a former name with the module itself."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PACKAGE):
            for former, present in _MOVES.items():
                if match := re.fullmatch(former, name.removeprefix(_PACKAGE)):
                    return ModuleSpec(name, self, origin=_PACKAGE + match.expand(present))  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(str(module.__spec__.origin))
