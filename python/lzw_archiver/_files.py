"""``open``, as ``gzip`` has it."""

from __future__ import annotations

import builtins
import gzip
import io
import os
from typing import IO, TYPE_CHECKING, Any, Callable, Literal, Union, overload

from . import _native
from ._memory import as_bytes

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

File = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]", IO[bytes]]
BUFFER = 256 << 10


def open_bytes(file: File, mode: str) -> tuple[IO[bytes], bool]:
    """Return a file object, and whether it was opened here."""
    if isinstance(file, (str, bytes, os.PathLike)):
        return builtins.open(file, mode + "b"), True
    if not hasattr(file, "read" if mode == "r" else "write"):
        raise TypeError("file must be a path or a binary file object")
    return file, False


class Pieces(io.RawIOBase):
    """A raw stream of what a function gives."""

    mode = "rb"

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: WriteableBuffer) -> int:
        view = memoryview(buffer).cast("B")
        piece = self._read(len(view))
        view[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        whole = b"".join(iter(lambda: self._read(BUFFER), b""))
        self._position += len(whole)
        return whole


class _Reader(Pieces):
    def __init__(self, file: IO[bytes], owned: bool, max_size: int | None) -> None:
        self._file, self._owned = file, owned
        self._can_seek = bool(getattr(file, "seekable", lambda: False)())
        source, head = _with_head(file, self._can_seek)
        self._decoder: gzip.GzipFile | _native.Decoder
        if head == b"\x1f\x8b":
            self._decoder = gzip.GzipFile(fileobj=source, mode="rb")
        else:
            self._decoder = _native.Decoder(source, max_size)
        super().__init__(self._decoder.read)

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        goal = offset + self._position if whence == io.SEEK_CUR else offset
        if whence != io.SEEK_END and goal < 0:
            raise ValueError("negative seek position")
        if self._can_seek:
            self._position = self._decoder.seek(goal, whence & io.SEEK_END)
        elif whence == io.SEEK_END or goal < self._position:
            raise io.UnsupportedOperation("the file underneath cannot seek")
        else:
            while self._position < goal and self.read(min(BUFFER, goal - self._position)):
                pass
        return self._position

    def close(self) -> None:
        super().close()
        if self._owned:
            self._file.close()


def _with_head(file: IO[bytes], can_seek: bool) -> tuple[Any, bytes]:
    """Return the first two bytes, and a file that still begins with them."""
    head = file.read(2)
    if len(head) == 1:
        head += file.read(1)
    if can_seek:
        file.seek(file.tell() - len(head))
        return file, head
    ahead, read = io.BytesIO(head), getattr(file, "read1", file.read)
    return io.BufferedReader(Pieces(lambda size: ahead.read(size) or read(size))), head


class _Writer(io.BufferedIOBase):
    mode = "wb"

    def __init__(self, file: IO[bytes], owned: bool, format: _native.Format) -> None:
        self._file, self._owned = file, owned
        self._position = 0
        self._encoder: _native.Encoder | None = _native.Encoder(file, format)

    def _open_encoder(self) -> _native.Encoder:
        if self._encoder is None:
            raise ValueError("I/O operation on closed file")
        return self._encoder

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: ReadableBuffer) -> int:
        piece = as_bytes(data)
        self._open_encoder().write(piece)
        self._position += len(piece)
        return len(piece)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        goal = offset if whence == io.SEEK_SET else offset + self._position
        if goal < self._position:
            raise io.UnsupportedOperation("a file that is being written can only seek forward")
        while self._position < goal:
            self.write(bytes(min(BUFFER, goal - self._position)))
        return goal

    def flush(self) -> None:
        if self._encoder is not None:
            self._encoder.flush()

    def close(self) -> None:
        encoder, self._encoder = self._encoder, None
        try:
            if encoder is not None:
                encoder.finish()
        finally:
            super().close()
            if self._owned:
                self._file.close()


@overload
def open(
    file: File,
    mode: Literal["r", "rb", "w", "wb", "x", "xb"] = "rb",
    *,
    bits: int = 16,
    max_size: int | None = None,
) -> io.BufferedIOBase: ...
@overload
def open(
    file: File,
    mode: Literal["rt", "wt", "xt"],
    *,
    bits: int = 16,
    max_size: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...
def open(
    file: File,
    mode: str = "rb",
    *,
    bits: int = 16,
    max_size: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Open a ``.Z`` by its path or its file object, as `gzip.open` does.

    ``mode`` is r, w or x, with b (the default) or t. A ``.Z`` cannot be appended to. Reading goes
    by the first bytes, and hands gzip data to the standard library. ``bits`` is the widest code to
    write. A ``.Z`` of more than ``max_size`` bytes is an `LZWError`.
    """
    if mode[:1] not in ("r", "w", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode {mode!r}: it must be r, w or x, with b or t")
    if mode[1:] != "t" and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline go with text mode")
    if not 9 <= bits <= 16:
        raise ValueError(f"bits is {bits}, but must be 9 to 16")
    raw, owned = open_bytes(file, mode[0])
    binary: Any
    if mode[0] == "r":
        binary = io.BufferedReader(_Reader(raw, owned, max_size), BUFFER)
    else:
        binary = _Writer(raw, owned, _native.Format("z", bits))
    return io.TextIOWrapper(binary, encoding, errors, newline) if mode[1:] == "t" else binary
