"""The one exception and the one warning."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable


class LZWError(OSError, ValueError):
    """The data is damaged, cut, in another format, or larger than ``max_size``.

    ``offset`` is the byte of the input at which that showed, or ``None``.
    """

    def __init__(self, message: str = "", offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class LZWWarning(UserWarning):
    """The data decoded, but it is odd or may be wrong. With ``strict=True`` this is an error."""


def tell(doubts: Iterable[str], strict: bool, name: object = "") -> None:
    """Warn of each doubt about the file ``name``, or raise the first."""
    for doubt in doubts:
        message = f"{name}: {doubt}" if name else doubt
        if strict:
            raise LZWError(message)
        warnings.warn(message, LZWWarning, stacklevel=_own_depth())


def check_size(size: int, max_size: int | None) -> None:
    if max_size is not None and size > max_size:
        raise LZWError(f"the output passes the limit of {max_size} bytes")


def _own_depth() -> int:
    depth, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        depth, frame = depth + 1, frame.f_back
    return depth
