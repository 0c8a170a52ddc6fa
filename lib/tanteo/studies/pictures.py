"""A figure as files whose bytes repeat, and as a rounded digest of its data for nbval."""

import base64
import io
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from tanteo.bench import style

_MANY = 2000  # more marks than this are drawn as pixels, which keeps a PDF small
_OFF_TIES = 1 + 1e-6 * np.pi  # keeps a mean such as 0.125 away from where rounding tips


def png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=style.RC["figure.dpi"], metadata={"Software": None})
    return file.getvalue()


def pdf(figure: Figure) -> bytes:
    for ax in figure.axes:
        marked = [line for line in ax.lines if line.get_marker() not in ("None", "", None)]
        marks = sum(np.size(line.get_xdata()) for line in marked) + len(ax.patches)
        marks += sum(max(len(c.get_paths()), np.size(c.get_offsets()) // 2) for c in ax.collections)
        if marks > _MANY:
            for artist in (*marked, *ax.patches, *ax.collections):
                artist.set_rasterized(True)
    file = io.BytesIO()
    undated = {"CreationDate": None, "Creator": None, "Producer": None}
    figure.savefig(file, format="pdf", dpi=200, metadata=undated)
    return file.getvalue()


def as_text(image: bytes) -> str:
    return base64.b64encode(image).decode("ascii")


def digest(figure: Figure, digits: int) -> str:
    """For each panel, the typical size of its x, its y and its colour values.

    The k-th curve has the weight k, so that two curves cannot trade places unseen.
    """
    lines = [f"Figure with {len(figure.axes)} panel(s)"]
    for ax in figure.axes if digits else ():
        sizes: dict[str, list[float]] = {"x": [], "y": [], "colour": []}
        scales = {"x": ax.get_xscale(), "y": ax.get_yscale()}
        for name, values in _data(ax):
            sizes[name] += _size(values, scales.get(name) == "log")
        means = {
            name: np.average(values, weights=np.arange(len(values)) + 1) * _OFF_TIES
            for name, values in sizes.items()
            if values
        }
        shown = {name: 10**m if scales.get(name) == "log" else m for name, m in means.items()}
        lines.append(", ".join(f"{name} {size:.{digits}g}" for name, size in shown.items()))
    return "; ".join(filter(None, lines))


def _data(ax: Axes) -> Iterator[tuple[str, ArrayLike]]:
    if ax.get_label() == "<colorbar>":
        return
    points = [line.get_xydata() for line in ax.lines]
    for patch in ax.patches:
        if patch.get_data_transform() is ax.transData:
            points.append(patch.get_patch_transform().transform(patch.get_path().vertices))
    for collection in ax.collections:
        points += _points(collection)
    for xy in points:
        yield from zip("xy", np.reshape(xy, (-1, 2)).T)
    for artist in (*ax.images, *ax.collections):
        if (values := artist.get_array()) is not None:
            yield "colour", values


def _points(collection: Collection) -> list[ArrayLike]:
    if isinstance(collection, ContourSet | QuadMesh):  # their data are their colour values
        return []
    if isinstance(collection, PathCollection):
        return [collection.get_offsets()]
    paths = collection.get_paths()
    return [np.vstack([path.vertices for path in paths])] if len(paths) else []


def _size(values: ArrayLike, logarithmic: bool) -> list[float]:
    """The mean magnitude, or the mean logarithm on such an axis. Nothing if no value is finite."""
    sizes = np.abs(np.ma.masked_invalid(np.ma.asarray(values, dtype=float)).compressed())
    if logarithmic:
        sizes = np.log10(sizes[sizes > 0])
    return [float(sizes.mean())] if sizes.size else []
