"""Lag-order selection for vector autoregressions.

>>> import varorder
>>> series = varorder.VARProcess([0.5, -0.3]).simulate(2000, rng=0)
>>> varorder.select_order(series).orders["mic"]
2
"""

from typing import TYPE_CHECKING, Any

from varorder.version import VERSION

if TYPE_CHECKING:
    from varorder.exceptions import InputError
    from varorder.processes.process import VARProcess
    from varorder.selection.fits import LagFits
    from varorder.selection.forecast import Backtest, backtest
    from varorder.selection.result import OrderSelection
    from varorder.selection.select import select_order
    from varorder.study.replay import replay, replay_process

__version__ = VERSION
__all__ = [
    "Backtest",
    "InputError",
    "LagFits",
    "OrderSelection",
    "VARProcess",
    "backtest",
    "replay",
    "replay_process",
    "select_order",
]


def __getattr__(name: str) -> Any:
    """Load on first use: every pipeline job imports this package, and most need little of it."""
    if name not in __all__:
        raise AttributeError(f"module 'varorder' has no attribute {name!r}")
    if name in ("replay", "replay_process"):
        from varorder.study import replay as module
    elif name in ("LagFits", "InputError"):
        from varorder.selection import fits as module  # type: ignore[no-redef]
    elif name == "VARProcess":
        from varorder.processes import process as module  # type: ignore[no-redef]
    else:
        from varorder.selection import forecast as module  # type: ignore[no-redef]
    globals()[name] = getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
