"""The binary file that is read, over anything that gives bytes in order."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Callable

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

BUFFER = 256 << 10


class Pieces(io.RawIOBase):
    """Seeks by starting again, and by reading. As in ``gzip``, a seek stops at either end."""

    def __init__(self) -> None:
        self.position = 0

    def next_piece(self, size: int) -> bytes:
        raise NotImplementedError

    def rewind(self) -> None:
        raise io.UnsupportedOperation("the file underneath cannot seek")

    def move(self, goal: int | None) -> None:
        """``None`` is the end."""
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
        return b"".join(iter(lambda: self.take(BUFFER), b""))


class Reader(io.BufferedIOBase):
    """It is no `io.BufferedReader`, since numpy would read such a one through its descriptor."""

    mode = "rb"

    def __init__(self, pieces: Pieces, name: object, fileno: Callable[[], int] | None) -> None:
        self.name, self._fileno = name, fileno
        self._buffer = io.BufferedReader(pieces, BUFFER)
        # Loops over lines and small records then never enter Python code.
        for method in ("readline", "readinto", "read1"):
            setattr(self, method, getattr(self._buffer, method))

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def readable(self) -> bool:
        self._check_open()
        return True

    def seekable(self) -> bool:
        return self.readable()

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size <= 64 * BUFFER:
            return self._buffer.read(-1 if size is None or size < 0 else size)
        # The buffer would take memory for all that is asked, however little there is.
        pieces = []
        while size and (piece := self._buffer.read(min(size, 64 * BUFFER))):
            pieces.append(piece)
            size -= len(piece)
        return b"".join(pieces)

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
        try:
            self._buffer.close()
        finally:
            super().close()
