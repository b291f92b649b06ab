"""The one exception and the one warning."""

from __future__ import annotations

import warnings


class LZWError(ValueError):
    """The data is damaged, cut, in another format, or larger than ``max_size``.

    ``offset`` is the byte of the input at which that showed, or ``None``.
    """

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class LZWWarning(UserWarning):
    """Something is odd about data that still decoded."""


def warn(message: str) -> None:
    warnings.warn(message, LZWWarning, stacklevel=3)
