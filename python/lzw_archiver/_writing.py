"""The binary file and the text file that write a ``.Z``."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import weakref
from typing import IO, TYPE_CHECKING, Any, Callable

from . import _native
from ._exit import PATIENCE, Output

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def is_plain_file(file: object) -> bool:
    """Whether ``file`` may be pinned. Another kind might refer to its holder, and keep it alive."""
    return type(file) in (io.BufferedWriter, io.BufferedRandom, io.FileIO)


class Writer(Output, io.BufferedIOBase):
    mode = "wb"
    _STEP = 4 << 20

    def __init__(self, file: IO[bytes], is_owned: bool, name: object, format: _native.Format):
        self.name = name
        self._file: Any = file
        self._is_owned = is_owned
        self._pin = _native.Pin(file) if is_plain_file(file) else None
        self._is_raw = isinstance(file, io.RawIOBase)
        self._encoder = _native.Encoder(format)
        self._position = 0
        self._has_failed = False
        self._is_saved = False
        self._make_lock()
        self._begin_output()
        _WRITERS[self] = None

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _send(self, encode: Callable[..., bytes], *data: bytes) -> None:
        """After any exception in here the stream has a gap, so every later call must fail too."""
        if self._has_failed:
            raise OSError("an earlier write failed, so the file is incomplete")
        self._has_failed = True
        ready = encode(*data)
        while ready:
            count: object = self._file.write(ready)
            is_count = isinstance(count, int) and not isinstance(count, bool)
            if (is_count and count == 0) or (count is None and self._is_raw):
                raise BlockingIOError(errno.EAGAIN, "the file underneath takes no more")
            # Many simple file objects write everything, and return something other than a count.
            ready = ready[count:] if is_count and isinstance(count, int) else b""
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
        return int(self._file.fileno()) if hasattr(self._file, "fileno") else super().fileno()

    def write(self, data: ReadableBuffer) -> int:
        whole = data if isinstance(data, bytes) else memoryview(data).tobytes()
        with self._lock:
            self._check_open()
            if len(whole) > self._STEP:
                starts = range(0, len(whole), self._STEP)
                return sum(self.write(whole[at : at + self._STEP]) for at in starts)
            self._send(self._encoder.write, whole)
            self._position += len(whole)
            self._process = self._getpid()
            self._is_saved = False
            if self._saves_each_change:
                self._save()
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
        """Pass on the bytes that are ready. The last few are held back until `close`."""
        self._check_open()
        # Another thread may have written during a fork, and those bytes are the parent's.
        if self._is_own():
            with self._lock:
                if not (self.closed or self._has_failed or self._is_saved):
                    self._send(self._encoder.flush)
                    self._flush_file()

    def _flush_file(self) -> None:
        getattr(self._file, "flush", lambda: None)()

    def _save(self) -> None:
        if not (self.closed or self._has_failed or self._is_saved):
            self._send(self._encoder.finish)
            self._is_saved = True
            self._flush_file()

    def close(self) -> None:
        self._close(is_failure_known=False)

    def __exit__(self, kind: object, *_: object) -> None:
        self._close(is_failure_known=kind is not None)

    def _close_unasked(self) -> None:
        self._close(is_failure_known=True)

    def _close(self, is_failure_known: bool) -> None:
        with self._lock:
            if self.closed:
                return
            try:
                if self._has_failed and not is_failure_known:
                    raise OSError("an earlier write failed, so the file is incomplete")
                self._save()
            finally:
                # Some files, such as fsspec's, are uploaded only when their last reference goes.
                file = self._file
                self._file = self._pin = None
                self._is_saved = True
                super().close()
                if self._is_owned:
                    file.close()


class TextWriter(io.TextIOWrapper):
    """Its destructor follows the rules of `Output`, where the inherited one would simply close."""

    def __init__(self, binary: Writer, is_plain: bool, *options: Any) -> None:
        super().__init__(binary, *options)
        self._pin = _native.Pin(binary) if is_plain else None
        _WRITERS[self] = None

    def __del__(self) -> None:
        binary: Any = self.buffer
        if binary is None or binary.closed or binary._process is None:
            return
        # This flushes too. Another destructor may yet write to this file during the shutdown.
        self.reconfigure(write_through=True)
        binary._finalize()


_WRITERS: weakref.WeakKeyDictionary[Writer | TextWriter, None] = weakref.WeakKeyDictionary()


def _save_before_fork() -> None:
    """Complete each file, so that neither process inherits bytes that both would write.

    Whichever process writes next resumes the stream, and the other can close it without harm.
    """
    for ref in _WRITERS.keyrefs()[::-1]:
        file = ref()
        # A write that fails here is reported again by the next call to the file.
        with contextlib.suppress(OSError, ValueError):
            if isinstance(file, TextWriter):
                file.flush()
            elif file is not None and file._is_own() and file._lock.acquire(timeout=PATIENCE):
                try:
                    file._save()
                finally:
                    file._lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_save_before_fork)
