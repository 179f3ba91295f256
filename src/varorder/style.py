"""How criteria and figures look, wherever they are drawn."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple


class Look(NamedTuple):
    label: str
    colour: str
    marker: str
    dashes: Any


# Okabe and Ito's colour-blind-safe palette, extended with Paul Tol's wine and indigo.
_LOOKS = {
    "aic": Look("AIC", "#E69F00", "s", (0, (4, 1.5))),
    "bic": Look("BIC", "#56B4E9", "^", (0, (1, 1.2))),
    "hq": Look("HQ", "#009E73", "D", (0, (5, 1.2, 1, 1.2))),
    "fpe": Look("FPE", "#777777", "h", (0, (2, 2))),
    "mic": Look("MIC", "#000000", "o", "solid"),
    "mic-sp": Look("MIC-sp", "#CC79A7", "v", (0, (6, 1.5))),
    "mic-mt": Look("MIC-mt", "#0072B2", "P", (0, (2, 1.2))),
    "mic-oracle": Look("MIC-oracle", "#882255", "X", "solid"),
    "mic-w": Look("MIC-w (not in the paper)", "#D55E00", "*", "solid"),
}
_SPARE = [("#332288", "<"), ("#999933", ">"), ("#44AA99", "p"), ("#AA4499", "d"), ("#117733", "8")]

# Rc settings, not the user's own: a figure is the same on every machine.
_RC = {
    "font.size": 8.5,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}
DPI = 200


def looks(names: Iterable[str]) -> dict[str, Look]:
    """Built-in criteria keep their look; other names take the spare ones in turn."""
    names = list(names)
    others = [name for name in names if name not in _LOOKS]
    spare = {
        name: Look(name, *_SPARE[position % len(_SPARE)], "solid")
        for position, name in enumerate(others)
    }
    return {name: _LOOKS.get(name) or spare[name] for name in names}


def label(criterion: str) -> str:
    return looks([criterion])[criterion].label


def house_style() -> AbstractContextManager[None]:
    import matplotlib.style

    return matplotlib.style.context(["default", _RC])
