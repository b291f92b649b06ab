"""New members. An archive begins with all its names, so their bytes wait in a spool."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from . import _native
from ._exit import Output
from ._fork import HasLock
from ._members import Facts, ModeAndTime
from ._random_access import Cursor, Spool
from ._reading import BUFFER, RawReader

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class WaitingMembers(HasLock):
    def __init__(self) -> None:
        self._spool = Spool()
        self._make_lock()
        # Each member has its position in the spool, and its facts.
        self._members: list[tuple[int, Facts]] = []

    def add(
        self, data: IO[bytes] | Cursor, mode_and_time: ModeAndTime | None, is_link: bool
    ) -> int:
        with self._lock:
            start = self._spool.size()
            self._spool.append_from(data)
            size = self._spool.size() - start
            self._members.append((start, Facts(size, size, mode_and_time, is_link)))
            return len(self._members) - 1

    def facts(self, index: int) -> Facts:
        return self._members[index][1]

    def attributes(self, index: int) -> tuple[ModeAndTime | None, bool]:
        return self.facts(index)[2:]

    def open(self, index: int) -> RawReader:
        return _Contents(self, index)

    def read(self, index: int, position: int, size: int) -> bytes:
        start, facts = self._members[index]
        with self._lock:
            return self._spool.read_at(start + position, min(size, facts.size - position))


class _Contents(RawReader):
    def __init__(self, members: WaitingMembers, index: int) -> None:
        super().__init__()
        self._members = members
        self._index = index

    def next_piece(self, size: int) -> bytes:
        return self._members.read(self._index, self.position, size)

    def rewind(self) -> None:
        pass


class MemberWriter(Output, io.BufferedIOBase):
    """Calls ``store`` with its bytes when it is saved or closed, and ``end`` when it is closed."""

    mode = "wb"

    def __init__(self, name: str, store: Callable[[Cursor], None], end: Callable[[], None]) -> None:
        self.name = name
        self._store = store
        self._end = end
        self._spool = Spool()
        self._pin = _native.Pin(self._spool)
        # Small writes are collected here, since the spool makes a system call for each.
        self._pending = bytearray()
        self._is_saved = False
        self._make_lock()
        self._begin_output()

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Text gets a byte-order mark only in a file that can seek."""
        return True

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def tell(self) -> int:
        self._check_open()
        return self._spool.size() + len(self._pending)

    def write(self, data: ReadableBuffer) -> int:
        whole = data if isinstance(data, bytes) else memoryview(data).tobytes()
        with self._lock:
            self._check_open()
            if len(self._pending) + len(whole) > BUFFER:
                self._spool_pending()
                self._spool.append(whole)
            else:
                self._pending += whole
            self._is_saved = False
            if self._saves_each_change:
                self._save()
        return len(whole)

    def _spool_pending(self) -> None:
        self._spool.append(bytes(self._pending))
        self._pending.clear()

    def _save(self) -> None:
        if not (self.closed or self._is_saved):
            self._spool_pending()
            self._store(Cursor(self._spool))
            self._is_saved = True

    def close(self) -> None:
        self._close(is_whole=True)

    def _close_unasked(self) -> None:
        self.close()

    def __exit__(self, _kind: object, error: object, _trace: object) -> None:
        self._close(is_success(error))

    def _close(self, is_whole: bool) -> None:
        with self._lock:
            if self.closed:
                return
            try:
                if is_whole:
                    self._save()
            finally:
                super().close()
                end = self._end
                del self._store, self._end, self._spool, self._pin
                end()


def is_success(error: object) -> bool:
    """Whether a ``with`` block that ends in ``error`` has ended on purpose."""
    if isinstance(error, SystemExit):
        return not error.code
    return error is None or isinstance(error, GeneratorExit)
