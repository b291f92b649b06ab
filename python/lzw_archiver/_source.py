"""The compressed bytes under a file that is being read."""

from __future__ import annotations

import errno
import io
from typing import Any

from ._random_access import Cursor, SeekableFile, can_seek


class Source:
    """Reading forward needs nothing of the file but ``read``. Positions count from the one that the
    file had at first.
    """

    def __init__(self, file: Any, is_owned: bool) -> None:
        self._file = file
        self._owned_file = file if is_owned else None
        self._read = file.read
        self._position = 0
        # These bytes have been taken from the file, but not yet passed on.
        self._unread = b""
        # This is the file's own position at first. It is looked up only for a seek.
        self._origin: int | None = None
        self.claims_to_seek = can_seek(file)
        is_builtin = type(file) in (io.BytesIO, io.FileIO) or (
            type(file) in (io.BufferedReader, io.BufferedRandom) and type(file.raw) is io.FileIO
        )
        self.is_known_to_seek = self.claims_to_seek and is_builtin
        if is_owned and (positional := SeekableFile(file)).has_descriptor:
            self._file = Cursor(positional, file.tell())
            self._read = self._file.read
        elif type(file) is io.BufferedReader and not self.claims_to_seek:
            # What has come through a pipe is decoded at once, without a wait for more.
            self._read = file.read1

    def peek(self, count: int) -> bytes:
        while len(self._unread) < count and (more := self._read_file(count - len(self._unread))):
            self._unread += more
        return self._unread[:count]

    def read(self, size: int) -> bytes:
        piece = self._unread or self._read_file(size)
        self._unread = piece[size:]
        self._position += min(size, len(piece))
        return piece[:size]

    def _read_file(self, size: int) -> bytes:
        piece: object = self._read(size)
        if piece is None:
            raise BlockingIOError(errno.EAGAIN, "the file underneath has no data yet")
        if not isinstance(piece, (bytes, bytearray, memoryview)):
            raise TypeError("the file must be open in binary mode")
        return bytes(piece)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            raise io.UnsupportedOperation("compressed data is not read from its end")
        goal = offset + (self._position if whence == io.SEEK_CUR else 0)
        if goal != self._position:
            if not self.claims_to_seek:
                raise io.UnsupportedOperation("the file underneath cannot seek")
            if self._origin is None:
                self._origin = self._file.tell() - self._position - len(self._unread)
            self._file.seek(self._origin + goal)
            self._position = goal
            self._unread = b""
        return goal

    def prove_seeking(self) -> None:
        """Go to the start and come back, or raise the file's own error and stay in place."""
        position = self._position
        self.seek(0)
        self.seek(position)
        self.is_known_to_seek = True

    def close(self) -> None:
        """Also drop the references to the file, as some files finish only when they are freed."""
        owned_file = self._owned_file
        self._file = self._owned_file = None
        del self._read
        if owned_file:
            owned_file.close()
