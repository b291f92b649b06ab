"""The binary file that users read, on top of anything that yields bytes in order."""

from __future__ import annotations

import io
import sys
from typing import TYPE_CHECKING, Callable

from ._errors import LZWError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

BUFFER = 256 << 10


class RawReader(io.RawIOBase):
    """A subclass gives `next_piece`, and `rewind` if it can start again. Seeking is built on those.

    As in ``gzip``, a seek stops at either end of the data.
    """

    def __init__(self) -> None:
        self.position = 0

    def next_piece(self, size: int) -> bytes:
        raise NotImplementedError

    def rewind(self) -> None:
        raise io.UnsupportedOperation("the file underneath cannot seek")

    def move(self, goal: int | None) -> None:
        """Go to the position ``goal``, or to the end if it is ``None``."""
        if goal is not None and goal < self.position:
            self.rewind()
            self.position = 0
        while goal != self.position:
            if not self.take(BUFFER if goal is None else min(BUFFER, goal - self.position)):
                break

    def take(self, size: int) -> bytes:
        piece = self.next_piece(size) if size else b""
        self.position += len(piece)
        return piece

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence {whence}")
        if whence == io.SEEK_END:
            self.move(None)
        self.move(max(0, offset if whence == io.SEEK_SET else self.position + offset))
        return self.position

    def readinto(self, buffer: WriteableBuffer) -> int:
        view = memoryview(buffer).cast("B")
        piece = self.take(len(view))
        view[: len(piece)] = piece
        return len(piece)

    def readall(self) -> bytes:
        pieces = []
        try:
            while piece := self.take(BUFFER):
                pieces.append(piece)
        except LZWError as error:
            error.partial = b"".join(pieces)
            raise
        return b"".join(pieces)


class Reader(io.BufferedIOBase):
    """This does not derive from `io.BufferedReader`, which numpy would read by its descriptor."""

    mode = "rb"
    # The names in a module are gone late in the shutdown, but those in a class stay.
    _is_finalizing = staticmethod(sys.is_finalizing)

    def __init__(self, raw: RawReader, name: object, fileno: Callable[[], int] | None) -> None:
        self.name = name
        self._fileno = fileno
        self._raw = raw
        self._buffer = io.BufferedReader(raw, BUFFER)
        # With the buffer's own methods, loops over lines and small records run no Python code.
        for method in ("readline", "readinto", "read1"):
            setattr(self, method, getattr(self._buffer, method))

    def __del__(self) -> None:
        """The inherited method would close the buffer, although a method that is bound to it may
        still be in use, as in ``open(path).readline()``. The buffer closes itself when it is freed.
        """

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def readable(self) -> bool:
        self._check_open()
        return True

    def seekable(self) -> bool:
        return self.readable()

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return self._read_to_end()
        if size <= 64 * BUFFER:
            return self._buffer.read(size)
        # The buffer would allocate all of `size`, however little data there is.
        pieces = []
        while size and (piece := self._buffer.read(min(size, 64 * BUFFER))):
            pieces.append(piece)
            size -= len(piece)
        return b"".join(pieces)

    def _read_to_end(self) -> bytes:
        buffered = self.peek() if self.tell() < self._raw.position else b""
        try:
            return self._buffer.read()
        except LZWError as error:
            error.partial = buffered + error.partial
            raise

    def peek(self, size: int = 0) -> bytes:
        return self._buffer.peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._buffer.seek(offset, whence)

    def tell(self) -> int:
        self._check_open()
        return self._buffer.tell()

    def rewind(self) -> None:
        self.seek(0)

    def fileno(self) -> int:
        self._check_open()
        return self._fileno() if self._fileno else super().fileno()

    def close(self) -> None:
        self._fileno = None
        try:
            # A stopped daemon thread may hold the buffer's lock, which would abort the process.
            if not self._is_finalizing():
                self._buffer.close()
        finally:
            super().close()
