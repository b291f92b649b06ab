"""New members. An archive begins with all its names, so they wait in a temporary file."""

from __future__ import annotations

import io
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from . import _native
from ._exit import close_at_exit
from ._members import Facts, Stamp
from ._reading import BUFFER, Pieces

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class WaitingMembers:
    def __init__(self) -> None:
        self._file, self._lock = tempfile.TemporaryFile(), threading.RLock()
        weakref.finalize(self, self._file.close).atexit = False
        self._places: list[tuple[int, Facts]] = []

    def add(self, data: IO[bytes], stamp: Stamp | None, is_link: bool) -> int:
        with self._lock:
            start = self._file.seek(0, io.SEEK_END)
            shutil.copyfileobj(data, self._file, BUFFER)
            size = self._file.tell() - start
            self._places.append((start, Facts(size, size, stamp, is_link)))
            return len(self._places) - 1

    def facts(self, index: int) -> Facts:
        return self._places[index][1]

    def attributes(self, index: int) -> tuple[Stamp | None, bool]:
        return self.facts(index)[2:]

    def open(self, index: int) -> Pieces:
        return _Contents(self, index)

    def read(self, index: int, position: int, size: int) -> bytes:
        start, facts = self._places[index]
        with self._lock:
            self._file.seek(start + position)
            return self._file.read(min(size, facts.size - position))


class _Contents(Pieces):
    def __init__(self, members: WaitingMembers, index: int) -> None:
        super().__init__()
        self._members, self._index = members, index

    def next_piece(self, size: int) -> bytes:
        return self._members.read(self._index, self.position, size)

    def rewind(self) -> None:
        pass


class MemberWriter(io.BufferedIOBase):
    """Gives its bytes to ``end`` when it is closed, or after an exception ``None``."""

    mode = "wb"

    def __init__(self, name: str, end: Callable[[IO[bytes] | None], None]) -> None:
        self.name, self._lock = name, threading.RLock()
        self._end: Callable[[IO[bytes] | None], None] | None = end
        self._file = tempfile.SpooledTemporaryFile(BUFFER)
        self._pin = _native.Pin(self._file)
        close_at_exit(self)

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Text gets a byte-order mark only in a file that can seek."""
        return True

    def tell(self) -> int:
        return self._file.tell()

    def write(self, data: ReadableBuffer) -> int:
        whole = data if isinstance(data, bytes) else memoryview(data).tobytes()
        with self._lock:
            return self._file.write(whole)

    def close(self) -> None:
        self._close(is_whole=True)

    def _close(self, is_whole: bool) -> None:
        with self._lock:
            end, self._end = self._end, None
            try:
                if end:
                    self._file.seek(0)
                    end(self._file if is_whole else None)
            finally:
                self._file.close()
                super().close()

    def __exit__(self, _kind: object, error: object, _trace: object) -> None:
        self._close(is_success(error))

    def __del__(self) -> None:
        """The inherited one would hide a failure."""
        if hasattr(self, "_pin"):
            self.close()

    _close_unasked = close


def is_success(error: object) -> bool:
    """Whether a ``with`` block that ends in ``error`` has done all that it meant to."""
    return error is None or (isinstance(error, SystemExit) and not error.code)
