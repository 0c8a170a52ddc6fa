"""The base of the methods' options, whose help also lists the options that they inherit."""

import inspect
import re

_HEADING = "Parameters\n----------\n"
_ENTRY = re.compile(r"^(\S.*) : .*\n(?:    .*\n)*", re.MULTILINE)  # numpydoc's


class MethodOptions:
    def __init_subclass__(cls) -> None:
        own, base = (inspect.cleandoc(c.__doc__ or "") + "\n" for c in (cls, cls.__bases__[0]))
        names = _ENTRY.findall(own)
        inherited = "".join(entry[0] for entry in _ENTRY.finditer(base) if entry[1] not in names)
        if inherited:
            summary, _, entries = own.partition(_HEADING)
            cls.__doc__ = f"{summary.rstrip()}\n\n{_HEADING}{inherited}{entries}"
