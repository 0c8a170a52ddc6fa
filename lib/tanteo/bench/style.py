"""One look for every figure, and one colour per method.

The colours are from Okabe and Ito's and Paul Tol's palettes for colour-blind readers. There are
more methods than safe colours, so methods that meet in a figure get different ones, each also has
a marker, and peers are dashed.
"""

import itertools
from collections.abc import Iterable
from typing import Any

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PINK, BLACK, GREY = "#56B4E9", "#CC79A7", "#000000", "#808080"
INDIGO, WINE, OLIVE, TEAL, PURPLE = "#332288", "#882255", "#999933", "#44AA99", "#AA4499"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, INDIGO, WINE, OLIVE, TEAL, PURPLE, GREY)

METHODS = {
    "auto": (BLACK, "o"),
    "global": (BLACK, "o"),
    "newuoa": (BLUE, "s"),
    "bobyqa": (GREEN, "D"),
    "trb-powell": (VERMILION, "^"),
    "wedge": (PINK, "v"),
    "ir-dfo": (INDIGO, "P"),
    "trust-region": (BLUE, "s"),
    "trust-region-expand": (VERMILION, "^"),
    "trust-region-forward": (GREEN, "D"),
    "curve-search": (PURPLE, "v"),
    "compass": (OLIVE, "X"),
    "nmps": (WINE, "P"),
    "shubert": (TEAL, "X"),
    "direct": (BLUE, "s"),
    "birect": (VERMILION, "^"),
    "birect-nmps": (GREEN, "D"),
    "dirmin": (PINK, "v"),
}
PEERS = {
    "nlopt-newuoa": (SKY, "s"),
    "nlopt-bobyqa": (INDIGO, "D"),
    "py-bobyqa": (PINK, "d"),
    "scipy-cobyqa": (ORANGE, "o"),
    "scipy-cobyla": (OLIVE, "v"),
    "scipy-slsqp": (PURPLE, "<"),
    "scipy-l-bfgs-b": (WINE, ">"),
    "scipy-bfgs": (ORANGE, "<"),
    "scipy-nelder-mead": (GREY, "^"),
    "scipy-trust-constr": (ORANGE, "p"),
    "scipy-trust-exact": (SKY, "h"),
    "scipy-direct": (SKY, "s"),
    "scipy-direct-unbiased": (TEAL, "D"),
    "scipy-dual-annealing": (ORANGE, "p"),
    "scipy-differential-evolution": (OLIVE, "h"),
    "cma": (GREEN, "*"),
    "minuit": (TEAL, "P"),
    "scipy-least-squares": (BLUE, "p"),
    "dfo-ls": (VERMILION, "d"),
    "slp": (BLUE, "X"),
    "gaussian-process": (VERMILION, "X"),
    "multistart-slsqp": (PURPLE, ">"),
}
_DASHES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 2)))
_MARKERS = "osD^vPX<>ph*"

RC: dict[Any, Any] = {
    "figure.figsize": (6.4, 4.0),
    "figure.dpi": 110,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 3,
    "lines.linewidth": 1.7,
    "lines.markersize": 5,
    "image.cmap": "cividis",
}


def colour(label: str) -> str:
    return lines([label])[label]["color"]


def lines(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Arguments of `plot` for each label of one figure.

    "nmps (M = 1)" is a variant of "nmps": it has that colour, and dashes and a marker of its own.
    Other labels get colours that the figure does not use yet.
    """
    bases = {label: label.partition(" (")[0].lower() for label in labels}
    looks = METHODS | PEERS
    taken = {looks[base][0] for base in bases.values() if base in looks}
    spare = zip(
        itertools.cycle([c for c in PALETTE if c not in taken] or PALETTE),
        itertools.cycle(_MARKERS),
    )
    styles: dict[str, dict[str, Any]] = {}
    for label, base in bases.items():
        if base not in looks:
            looks[base] = next(spare)
        shade, marker = looks[base]
        variant = sum(bases[other] == base for other in styles)
        styles[label] = {
            "color": shade,
            "marker": _MARKERS[(_MARKERS.find(marker) + variant) % len(_MARKERS)]
            if variant
            else marker,
            "linestyle": _DASHES[(variant + (base in PEERS)) % len(_DASHES)],
        }
    return styles
