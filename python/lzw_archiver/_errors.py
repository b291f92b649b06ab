"""The package's exception and warning, and the rule for which a finding becomes."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable

from . import _native

# A message, and the grade that the library has given it.
Finding = tuple[str, int]


class LZWError(OSError, ValueError):
    """The data is damaged, cut, in another format, or larger than ``max_size``.

    ``offset`` is the position in the input at which that showed, or ``None``. ``partial`` holds the
    bytes that `decode`, `decode_into`, `decompress` or a read to the end had decoded until then.
    """

    def __init__(self, message: str = "", offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset
        self.partial = b""


_native.set_error_class(LZWError)


class LZWWarning(UserWarning):
    """The data decoded, but it is odd or may be wrong. With ``strict=True`` most are errors."""


def report(
    findings: Iterable[Finding], strict: bool, name: object = "", decoded: bytes = b""
) -> None:
    """Raise the first finding about the file ``name`` whose grade fails, or else warn of each."""
    findings = list(findings)
    try:
        refuse_any(findings, strict, name)
    except LZWError as error:
        error.partial = decoded
        raise
    for message, _ in findings:
        warn(message, name)


def refuse_any(findings: Iterable[Finding], strict: bool, name: object = "") -> None:
    """Raise the first finding whose grade fails."""
    for message, grade in findings:
        if grade >= _native.least_to_fail(bool(strict)):
            raise LZWError(about(name, message))


def warn(message: str, name: object = "") -> None:
    warnings.warn(about(name, message), LZWWarning, stacklevel=_own_depth())


def about(name: object, message: str) -> str:
    return f"{name}: {message}" if name else message


def check_size(size: int, max_size: int | None) -> None:
    if max_size is not None and size > max_size:
        raise LZWError(f"the output passes the limit of {max_size} bytes")


def _own_depth() -> int:
    """Count this package's frames on the stack, so that a warning names the caller's line."""
    depth = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith((__package__, "contextlib")):
        depth += 1
        frame = frame.f_back
    return depth
