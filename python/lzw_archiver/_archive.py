"""lzw's archives, in the manner of ``zipfile``."""

from __future__ import annotations

import builtins
import io
import os
import shutil
import tempfile
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from . import _native
from ._files import BUFFER, File, Pieces, open_bytes
from ._memory import as_bytes

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


@dataclass(frozen=True)
class MemberInfo:
    """One member. Only a manifest gives ``mode``, ``mtime`` (in seconds) and ``is_link``."""

    filename: str
    file_size: int
    compress_size: int
    mode: int | None
    mtime: float | None
    is_link: bool

    def is_dir(self) -> bool:
        """Whether it is an empty folder."""
        return self.filename.endswith("/")


class Archive:
    """An archive to read (``"r"``, from a file that can seek) or to write (``"w"`` or ``"x"``).

    Names are as stored, so check them before using them as paths. The format has them first, so
    new members wait in a temporary file, and the archive is written by `close`. ``manifest`` adds
    checksums, modes and times. Reading more than ``max_size`` bytes in all is an `LZWError`.
    """

    def __init__(
        self,
        file: File,
        mode: Literal["r", "w", "x"] = "r",
        *,
        manifest: bool = False,
        max_size: int | None = None,
    ) -> None:
        if mode not in ("r", "w", "x"):
            raise ValueError(f"invalid mode {mode!r}: it must be r, w or x")
        self._target, self._mode, self._manifest = file, mode, manifest
        self._names: list[bytes] = []
        self._waiting: list[tuple[int, tuple[int, int] | None]] = []
        self._reader: _native.ArchiveReader | None = None
        self._current: object = None
        self._infos: list[MemberInfo] = []
        self._file, self._owned = (
            open_bytes(file, "r") if mode == "r" else (tempfile.TemporaryFile(), True)
        )
        self._is_closed = False
        if mode == "r":
            try:
                self._reader = _native.ArchiveReader(self._file, max_size)
            except BaseException:
                self._release()
                raise
            self._names = self._reader.names()
        self._indexes = {name: index for index, name in enumerate(self._names)}

    def namelist(self) -> list[str]:
        """Return the members' names, in order."""
        return [os.fsdecode(name) for name in self._names]

    def infolist(self) -> list[MemberInfo]:
        """Describe each member. Without a manifest, the first call goes through the archive."""
        return list(self._described())

    def getinfo(self, name: str) -> MemberInfo:
        """Describe one member. An unknown name is a `KeyError`."""
        return self._described()[self._index(name)]

    def _described(self) -> list[MemberInfo]:
        reader = self._open_reader()
        if not self._infos:
            self._current = None
            self._infos = [
                MemberInfo(name, size, stored, known and known[0], known and known[1], is_link)
                for name, (size, stored, known, is_link) in zip(self.namelist(), reader.facts())
            ]
        return self._infos

    def open(self, name: str | MemberInfo) -> io.BufferedIOBase:
        """Return a member as a binary file. One that fails its checksum ends in an `LZWError`."""
        index, position = self._index(name), 0
        self._open_reader()

        def read(size: int) -> bytes:
            nonlocal position
            reader = self._open_reader()
            if self._current is not read:
                reader.move_to(index)
                self._current, left = read, position
                while left and (piece := reader.read(min(left, BUFFER))):
                    left -= len(piece)
            piece = reader.read(size)
            position += len(piece)
            return piece

        return io.BufferedReader(Pieces(read), BUFFER)

    def read(self, name: str | MemberInfo) -> bytes:
        """Return a member's bytes."""
        return self.open(name).read()

    def write(self, filename: str | os.PathLike[str], arcname: str | None = None) -> None:
        """Add a file, or a folder without its contents, under ``arcname`` or its own path."""
        name = os.fspath(filename) if arcname is None else arcname
        status = os.stat(filename)
        attributes = (status.st_mode, status.st_mtime_ns)
        if os.path.isdir(filename):
            self._add(name.rstrip("/") + "/", io.BytesIO(), attributes)
            return
        with builtins.open(filename, "rb") as source:
            self._add(name, source, attributes)

    def writestr(self, name: str, data: ReadableBuffer | str) -> None:
        """Add a member with these bytes, or with this text in UTF-8."""
        content = data.encode() if isinstance(data, str) else as_bytes(data)
        self._add(name, io.BytesIO(content), None)

    def close(self) -> None:
        """Write the archive if it is new, and let go of its file."""
        try:
            if self._mode != "r" and not self._is_closed:
                self._write_out()
        finally:
            self._release()

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """After an exception nothing is written, so an older archive stays."""
        if kind is None:
            self.close()
        self._release()

    def _release(self) -> None:
        self._is_closed, self._reader = True, None
        if self._owned:
            self._file.close()

    def _open_reader(self) -> _native.ArchiveReader:
        if self._reader is None:
            raise ValueError("the archive is not open for reading")
        return self._reader

    def _index(self, name: str | MemberInfo) -> int:
        return self._indexes[os.fsencode(name if isinstance(name, str) else name.filename)]

    def _add(self, name: str, data: io.BufferedIOBase, attributes: tuple[int, int] | None) -> None:
        if self._mode == "r" or self._is_closed:
            raise ValueError("the archive is not open for writing")
        stored = _native.stored_name(os.fsencode(name.replace(os.sep, "/")))
        # The library refuses a name that the format cannot hold.
        _native.ArchiveWriter(io.BytesIO(), [stored], False)
        if stored in self._indexes:
            raise ValueError(f"the archive has a member {name!r} already")
        start = self._file.tell()
        try:
            shutil.copyfileobj(data, self._file)
        except BaseException:
            self._file.seek(start)
            raise
        self._indexes[stored] = len(self._names)
        self._names.append(stored)
        self._waiting.append((self._file.tell() - start, attributes))

    def _write_out(self) -> None:
        if not self._names:
            raise ValueError("an archive needs at least one member")
        out, owned = open_bytes(self._target, self._mode)
        try:
            writer = _native.ArchiveWriter(out, self._names, self._manifest)
            self._file.seek(0)
            for size, attributes in self._waiting:
                for done in range(0, size, BUFFER):
                    writer.write(self._file.read(min(BUFFER, size - done)))
                writer.end_member(attributes)
            writer.finish()
        finally:
            if owned:
                out.close()
