"""Reads files by position. A forked process shares its parent's file offsets, so reading at the
current offset could return bytes that the other process has asked for.
"""

from __future__ import annotations

import io
import os
import stat
import tempfile
from typing import IO, Any, Protocol

from ._reading import BUFFER


class RandomAccess(Protocol):
    def read_at(self, position: int, size: int) -> bytes: ...
    def size(self) -> int: ...


class SeekableFile:
    """A file object that can seek. Threads that share one must take turns."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.has_descriptor = _is_regular_file(file)
        if self.has_descriptor and file.writable():
            file.flush()

    def read_at(self, position: int, size: int) -> bytes:
        if self.has_descriptor:
            return os.pread(self._file.fileno(), size, position)
        self._file.seek(position)
        return self._file.read(size)

    def size(self) -> int:
        if self.has_descriptor:
            return os.fstat(self._file.fileno()).st_size
        self._file.seek(0, io.SEEK_END)
        return self._file.tell()


def _is_regular_file(file: Any) -> bool:
    """Other classes may have a descriptor too, but need not read its bytes as they are."""
    raw = file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file
    if type(raw) is not io.FileIO or not hasattr(os, "pread"):
        return False
    return stat.S_ISREG(os.fstat(raw.fileno()).st_mode)


class Spool:
    """Bytes that are kept for later: in memory while they are few, and then in a temporary file."""

    def __init__(self) -> None:
        self._memory = bytearray()
        self._file: IO[bytes] | None = None
        self._reader: SeekableFile | None = None
        self._process = os.getpid()
        self._size = 0

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def size(self) -> int:
        return self._size

    def append(self, data: bytes) -> None:
        if not self._file and self._size + len(data) <= BUFFER:
            self._memory += data
        else:
            file = self._file
            # A forked process takes a copy before it writes, as the parent may write there too.
            if not file or self._process != os.getpid():
                file = self._move_to_new_file()
            file.seek(self._size)
            write_fully(file, data)
        self._size += len(data)

    def append_from(self, file: IO[bytes] | Cursor) -> None:
        while piece := file.read(BUFFER):
            self.append(piece)

    def read_at(self, position: int, size: int) -> bytes:
        size = max(0, min(size, self._size - position))
        if self._reader:
            return self._reader.read_at(position, size)
        return bytes(self._memory[position : position + size])

    def _move_to_new_file(self) -> IO[bytes]:
        # It has no buffer, which a forked process would write out a second time when it exits.
        file = tempfile.TemporaryFile(buffering=0)
        for position in range(0, self._size, BUFFER):
            write_fully(file, self.read_at(position, BUFFER))
        if self._file:
            self._file.close()
        self._file = file
        self._reader = SeekableFile(file)
        self._process = os.getpid()
        self._memory.clear()
        return file


def write_fully(file: IO[bytes], data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


class Cursor:
    """One reader's own position in bytes that several readers share."""

    def __init__(self, data: RandomAccess, position: int = 0) -> None:
        self._data = data
        self._position = position

    def read(self, size: int) -> bytes:
        piece = self._data.read_at(self._position, size)
        self._position += len(piece)
        return piece

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self._data.size()
        self._position = offset
        return offset

    def tell(self) -> int:
        return self._position


def can_seek(file: Any) -> bool:
    """Whether ``file`` claims that it can seek. Some streams claim so, and then fail to."""
    try:
        return bool(file.seekable()) if hasattr(file, "seekable") else hasattr(file, "seek")
    except (AttributeError, NotImplementedError):
        # A member of a streamed tar passes the question on to an object that has no answer.
        return False


def open_random_access(file: IO[bytes]) -> tuple[RandomAccess, int]:
    """Return the bytes of ``file``, and the position at which it stands. A stream is spooled."""
    if can_seek(file):
        try:
            start = file.tell()
            data = SeekableFile(file)
            data.size()
        except (OSError, ValueError, NotImplementedError, AttributeError):
            pass
        else:
            return data, start
    spool = Spool()
    spool.append_from(file)
    return spool, 0
