"""The result of a study, as text or as JSON."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from tanteo.cli.study import Study
from tanteo.cli.text import printable
from tanteo.core.protocol import Status
from tanteo.core.result import Result

_TOLD_AS_ERRORS = (Status.INTERRUPTED, Status.OUTAGE)


def json_fields(study: Study, result: Result) -> dict[str, Any]:
    has_point = study.sign * result.fun < math.inf
    fields: dict[str, Any] = {
        "x": study.as_written(result.x) if has_point else None,
        "fun": _finite(result.fun),
        "nfev": result.nfev,
        "failed": _failures(result),
        "reused": result.get("reused", 0),
        "success": result.success,
        "status": result.status.name,
        "message": result.message,
    }
    if "maxcv" in result:
        fields["maxcv"] = _finite(result.maxcv)
    if study.aggregate:
        fields["terms"] = result.terms.tolist() if has_point else None
    if study.outputs:
        fields["outputs"] = result.get("outputs") or None
    if study.keep != "none":
        fields["folder"] = result.get("folder")
    return fields


def as_text(study: Study, result: Result, more: Sequence[str] = ()) -> str:
    """In characters that standard output can encode. `more` lines come before the last."""
    lines = [] if result.status in _TOLD_AS_ERRORS else [result.message]
    counts = {
        "failed": _failures(result),
        "reused from the journal": result.get("reused", 0),
        "more from warm_start": result.get("warm_started", 0),
    }
    notable = [f"{count} {what}" for what, count in counts.items() if count]
    lines.append(", ".join([f"{result.nfev} evaluations by {result.method}", *notable]))
    if study.sign * result.fun < math.inf:
        violation = f", largest violation {result.maxcv:.3g}" if "maxcv" in result else ""
        lines.append(f"Best value {result.fun:.10g}{violation}, at")
        lines += _table(study.as_written(result.x))
    if result.get("outputs"):
        lines += ["Outputs there:", *_table(result.outputs)]
    if result.get("folder"):
        lines.append(f"Its folder: {result.folder}")
    lines += more
    if study.journal is not None:
        lines.append(f"Journal: {study.journal}")
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable("\n".join(lines)).encode(encoding, "backslashreplace").decode(encoding)


def _table(values: Any) -> list[str]:
    width = max(map(len, values))
    return [f"  {name:<{width}} = {value!r}" for name, value in values.items()]


def _failures(result: Result) -> int:
    return int(result.history.failed.sum()) if "history" in result else result.nfev


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
