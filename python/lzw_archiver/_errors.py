"""The one exception and the one warning."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable

from . import _native

# A message, and the grade that the library has given it.
Finding = tuple[str, int]


class LZWError(OSError, ValueError):
    """The data is damaged, cut, in another format, or larger than ``max_size``.

    ``offset`` is the byte of the input at which that showed, or ``None``.
    """

    def __init__(self, message: str = "", offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class LZWWarning(UserWarning):
    """The data decoded, but it is odd or may be wrong. With ``strict=True`` most are errors."""


def tell(findings: Iterable[Finding], strict: bool, name: object = "") -> None:
    """Raise the first finding about the file ``name`` whose grade fails, or else warn of each."""
    findings = list(findings)
    refuse_any(findings, strict, name)
    for message, _ in findings:
        warn(message, name)


def refuse_any(findings: Iterable[Finding], strict: bool, name: object = "") -> None:
    """Raise the first finding whose grade fails."""
    for message, grade in findings:
        if grade >= _native.least_to_fail(strict):
            raise LZWError(about(name, message))


def warn(message: str, name: object = "") -> None:
    warnings.warn(about(name, message), LZWWarning, stacklevel=_own_depth())


def about(name: object, message: str) -> str:
    return f"{name}: {message}" if name else message


def check_size(size: int, max_size: int | None) -> None:
    if max_size is not None and size > max_size:
        raise LZWError(f"the output passes the limit of {max_size} bytes")


def _own_depth() -> int:
    depth, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        depth, frame = depth + 1, frame.f_back
    return depth
