"""Closes what the program has left open.

Destructors are not enough: a daemon thread can keep a module's names alive for good, and during
the shutdown too little of the interpreter is left to write an archive.
"""

from __future__ import annotations

import atexit
import gc
import io
import sys
import weakref
from collections.abc import Callable, Sequence
from typing import Protocol


class Unfinished(Protocol):
    def _close_unasked(self) -> None: ...


# A file may be a member of an archive, and an archive may go into a file, so the newest comes first.
_OPEN: weakref.WeakKeyDictionary[Unfinished, None] = weakref.WeakKeyDictionary()


def close_at_exit(output: Unfinished) -> None:
    _OPEN[output] = None


def _flush_wrappers(files: Sequence[object]) -> None:
    """Text and buffers that lie over ``files`` may hold the last bytes."""
    wrappers = [
        found
        for found in (gc.get_referrers(*files) if files else [])
        if isinstance(found, (io.TextIOWrapper, io.BufferedWriter)) and not found.closed
    ]
    if wrappers:
        _flush_wrappers(wrappers)
    for wrapper in wrappers:
        _attempt(wrapper.flush)


def _attempt(work: Callable[[], None]) -> None:
    try:
        work()
    except (OSError, ValueError):
        sys.excepthook(*sys.exc_info())


class _LastHandler:
    """`atexit` drops its handlers once all have run. Any of the others may still want to write."""

    def __call__(self) -> None:
        self.has_exited = True

    def __del__(self) -> None:
        if hasattr(self, "has_exited"):
            outputs = list(_OPEN)[::-1]
            _flush_wrappers([output for output in outputs if not getattr(output, "closed", True)])
            for output in outputs:
                _attempt(output._close_unasked)


atexit.register(_LastHandler())
