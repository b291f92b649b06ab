"""Completes the files and archives that a program has left open.

Destructors alone are not enough, since a daemon thread can keep an object alive for good. Closing
everything in an exit handler is wrong too, since a destructor may still have rows to write. So the
last exit handler *saves* each output: it makes the file complete, but leaves it open. What is
written after that is saved again by the output's destructor, or at once if that has run already.
"""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
import weakref
from collections.abc import Callable, Sequence

from . import _native
from ._fork import HasLock

# An exit or a fork waits this many seconds for another thread to finish its call to an output.
PATIENCE = 5

# This is an ordered set. A file may be a member of an archive, and an archive may go into a file,
# so the newest output is saved first.
_OUTPUTS: weakref.WeakKeyDictionary[Output, None] = weakref.WeakKeyDictionary()


class Output(HasLock):
    """A file or an archive that must be completed even if it is never closed."""

    # The names in a module are gone late in the shutdown, but those in a class stay.
    _getpid = staticmethod(os.getpid)
    _is_exiting = False
    # This is the process that must complete the output. A forked one has only a copy.
    _process: int | None = None
    _saves_each_change = False

    def _begin_output(self) -> None:
        self._process = self._getpid()
        _OUTPUTS[self] = None

    def _is_own(self) -> bool:
        return self._process == self._getpid()

    def _save(self) -> None:
        """Make the file complete, and keep it open if that is possible."""
        raise NotImplementedError

    def _close_unasked(self) -> None:
        """Close an output that the program has dropped."""
        raise NotImplementedError

    def _finalize(self) -> None:
        if self._is_own() and self._is_exiting:
            self._saves_each_change = True
            self._save()
        elif self._is_own():
            self._close_unasked()

    def __del__(self) -> None:
        """The destructor that a file inherits would hide a failure."""
        self._finalize()


def _save_all() -> None:
    _native.begin_exit()
    Output._is_exiting = True
    outputs = [output for ref in _OUTPUTS.keyrefs()[::-1] if (output := ref()) is not None]
    outputs = [output for output in outputs if output._is_own() and _is_free(output)]
    _flush_wrappers([output for output in outputs if not getattr(output, "closed", True)])
    for output in outputs:
        # The lock is never released, so a daemon thread cannot leave the file half-written again.
        if output._lock.acquire(timeout=PATIENCE):
            _attempt(output._save)
        else:
            _give_up(output)


def _is_free(output: Output) -> bool:
    if not output._lock.acquire(timeout=PATIENCE):
        _give_up(output)
        return False
    output._lock.release()
    return True


def _give_up(output: Output) -> None:
    output._process = None
    name = getattr(output, "name", None) or getattr(output, "filename", None) or "a file"
    print(f"lzw_archiver: {name} is incomplete, as a thread was still writing it", file=sys.stderr)


def _flush_wrappers(files: Sequence[object]) -> None:
    """A text file or a buffer on top of one of ``files`` may still hold the last bytes."""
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
    """`atexit` drops its handlers once all have run, so this destructor runs after all of them."""

    def __call__(self) -> None:
        self.has_exited = True

    def __del__(self) -> None:
        if hasattr(self, "has_exited"):
            _save_all()


atexit.register(_LastHandler())
