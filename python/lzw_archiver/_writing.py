"""The binary file that writes a ``.Z``."""

from __future__ import annotations

import errno
import io
import os
import threading
from typing import IO, TYPE_CHECKING, Callable

from . import _native
from ._exit import close_at_exit

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def is_plain_file(file: object) -> bool:
    """Whether it may be pinned. Another kind might lead back to its holder, and keep that alive."""
    return type(file) in (io.BufferedWriter, io.BufferedRandom, io.FileIO)


class Writer(io.BufferedIOBase):
    mode = "wb"
    _STEP = 4 << 20

    def __init__(self, file: IO[bytes], owned: bool, name: object, bits: int) -> None:
        self.name, self._file, self._owned = name, file, owned
        self._pin = _native.Pin(file) if is_plain_file(file) else None
        self._is_raw = isinstance(file, io.RawIOBase)
        self._encoder = _native.Encoder(_native.Format("z", bits))
        self._lock = threading.RLock()
        self._position = 0
        self._process, self._has_failed = os.getpid(), False
        close_at_exit(self)

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _send(self, encode: Callable[..., bytes], *data: bytes) -> None:
        """After any exception in here, the stream has a gap and must never be called whole."""
        if self._has_failed:
            raise OSError("an earlier write failed, so the file is incomplete")
        self._has_failed = True
        ready = encode(*data)
        while ready:
            count: int | None = self._file.write(ready)
            if count == 0 or (count is None and self._is_raw):
                raise BlockingIOError(errno.EAGAIN, "the file underneath takes no more")
            # Many simple file objects return nothing, and take all.
            ready = b"" if count is None else ready[count:]
        self._has_failed = False

    def writable(self) -> bool:
        self._check_open()
        return True

    def seekable(self) -> bool:
        """Text gets a byte-order mark only in a file that can seek."""
        return self.writable()

    def tell(self) -> int:
        self._check_open()
        return self._position

    def fileno(self) -> int:
        self._check_open()
        return self._file.fileno() if hasattr(self._file, "fileno") else super().fileno()

    def write(self, data: ReadableBuffer) -> int:
        whole = data if isinstance(data, bytes) else memoryview(data).tobytes()
        with self._lock:
            self._check_open()
            if len(whole) > self._STEP:
                starts = range(0, len(whole), self._STEP)
                return sum(self.write(whole[at : at + self._STEP]) for at in starts)
            self._send(self._encoder.write, whole)
            self._position, self._process = self._position + len(whole), os.getpid()
        return len(whole)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence {whence}")
        with self._lock:
            goal = offset + self.tell() * (whence != io.SEEK_SET)
            if goal < self._position:
                raise io.UnsupportedOperation("a file that is being written can only seek forward")
            while self._position < goal:
                self.write(bytes(min(self._STEP, goal - self._position)))
        return goal

    def flush(self) -> None:
        """Pass on what is ready. The last string is held back until `close`."""
        with self._lock:
            self._check_open()
            if not self._has_failed:
                self._send(self._encoder.flush)
                getattr(self._file, "flush", lambda: None)()

    def close(self) -> None:
        self._close(is_failure_known=False)

    def _close(self, is_failure_known: bool) -> None:
        with self._lock:
            if self.closed:
                return
            try:
                if not (self._has_failed and is_failure_known):
                    self._send(self._encoder.finish)
            finally:
                try:
                    super().close()
                finally:
                    self._pin = None
                    if self._owned:
                        self._file.close()

    def __exit__(self, kind: object, *_: object) -> None:
        self._close(is_failure_known=kind is not None)

    def __del__(self) -> None:
        """The inherited one would hide a failure."""
        if hasattr(self, "_has_failed"):
            self._close_unasked()

    def _close_unasked(self) -> None:
        """A forked process that has written nothing leaves the file to its parent."""
        if not self.closed and self._process == os.getpid():
            self._close(is_failure_known=True)
