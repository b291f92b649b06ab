"""lzw's archives, in the manner of ``zipfile``."""

from __future__ import annotations

import builtins
import contextlib
import io
import operator
import os
import stat
import time
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, Literal, Union

from . import _native
from ._arguments import checked_max_size
from ._errors import LZWError, about, refuse_any, warn
from ._exit import Output
from ._extraction import Extraction
from ._files import File, name_of, open_bytes
from ._members import Member, MemberInfo, ModeAndTime
from ._memory import as_bytes
from ._packed import PackedMembers
from ._random_access import Cursor
from ._reading import BUFFER, Reader
from ._target import ObjectTarget, PathTarget, open_target
from ._waiting import MemberWriter, WaitingMembers, is_success

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Path = Union[str, "os.PathLike[str]"]
Name = Union[Path, MemberInfo]


class Archive(Output):
    """An archive to read (``"r"``), to write (``"w"`` or ``"x"``) or to add to (``"a"``).

    A stream that cannot seek is copied to a temporary file first. The format has its names first,
    so new members wait in such a file too, and `close` writes the archive. An older one stays until
    the new one is whole. In mode ``"a"`` a new member replaces an old one of the same name.

    ``manifest`` adds checksums, modes and times. Reading more than ``max_size`` bytes in all is an
    `LZWError`, and with ``strict`` so is any `LZWWarning`. Threads may share an archive.
    """

    def __init__(
        self,
        file: File,
        mode: Literal["r", "w", "x", "a"] = "r",
        *,
        manifest: bool = False,
        max_size: int | None = None,
        strict: bool = False,
    ) -> None:
        if mode not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode {mode!r}: it must be r, w, x or a")
        max_size = checked_max_size(max_size)
        self.filename = os.fsdecode(name_of(file)) or None
        self.mode = mode
        self._manifest = bool(manifest)
        self._make_lock()
        self._names: list[bytes] = []
        self._members: list[Member] = []
        self._indexes: dict[bytes, int] = {}
        self._old_paths: dict[bytes, int] = {}
        self._packed: PackedMembers | None = None
        self._target: PathTarget | ObjectTarget | None = None
        self._waiting: WaitingMembers | None = None
        self._pin: _native.Pin | None = None
        self._open_writers = 0
        self._is_abandoned = False
        self._status: os.stat_result | None = None
        self._is_open = self._has_changed = self._has_been_written = False
        if mode == "r":
            self._load(*open_bytes(file, "r"), max_size, strict)
        else:
            self._begin(open_target(file, mode), max_size, strict)
        self._is_open = True

    def _load(self, file: IO[bytes], owned: bool, max_size: int | None, strict: bool) -> None:
        self._packed = packed = PackedMembers(file, owned, self.filename or "", max_size, strict)
        self._names = list(packed.names)
        self._members = [Member(name, packed, index) for index, name in enumerate(packed.names)]
        self._indexes = {name: index for index, name in enumerate(packed.names)}
        if owned or isinstance(file, (io.BufferedReader, io.BufferedRandom, io.FileIO)):
            with contextlib.suppress(OSError, AttributeError):
                self._status = os.fstat(file.fileno())

    def _begin(self, target: PathTarget | ObjectTarget, max_size: int | None, strict: bool) -> None:
        try:
            if target.old and target.old.seek(0, io.SEEK_END):
                target.old.seek(0)
                self._load(target.old, False, max_size, strict)
        except BaseException:
            target.close()
            raise
        if self._packed:
            # A new archive would hide what is wrong with the old one.
            if refusal := self._packed.read_ending()[1]:
                target.close()
                raise LZWError(about(self.filename, refusal))
            self._has_changed = self._manifest and not self._packed.has_manifest()
            if self._has_changed:
                warn("had no checksums, so the new ones show only later damage", self.filename)
            self._manifest |= self._packed.has_manifest()
            self._old_paths = {_native.safe_path(name)[0]: at for name, at in self._indexes.items()}
        self._target = target
        self._waiting = WaitingMembers()
        self._pin = _native.Pin((self._packed, self._waiting, target))
        self._begin_output()

    def namelist(self) -> list[str]:
        """Return the members' names, in order. They are as stored, and are not safe as paths."""
        with self._lock:
            return [os.fsdecode(name) for name in self._names]

    def infolist(self) -> list[MemberInfo]:
        """Describe each member. Without a manifest, the first call goes through the archive."""
        return [member.describe() for member in self._all()]

    def printdir(self, file: IO[str] | None = None) -> None:
        """Print each member's size and name."""
        for info in self.infolist():
            print(f"{info.file_size:>12}  {info.filename}", file=file)

    def getinfo(self, name: Name) -> MemberInfo:
        """Describe one member. An unknown name is a `KeyError`."""
        return self._find(name).describe()

    def open(self, name: Name, mode: Literal["r", "w"] = "r") -> io.BufferedIOBase:
        """Return a member as a binary file. One that fails its checksum ends in an `LZWError`."""
        if mode == "r":
            member = self._find(name)
            return Reader(member.open(), os.fsdecode(member.name), None)
        if mode != "w":
            raise ValueError(f"invalid mode {mode!r}: it must be r or w")
        with self._lock:
            stored = self._new_name(name)
            self._checked_attributes(name)
            self._open_writers += 1
        is_stored = False

        def store(data: Cursor) -> None:
            nonlocal is_stored
            with self._lock:
                if self._is_open:
                    self._add(name, data, *self._checked_attributes(name), replaces=is_stored)
                    is_stored = True

        return MemberWriter(os.fsdecode(stored), store, self._end_writer)

    def _end_writer(self) -> None:
        with self._lock:
            self._open_writers -= 1
            if self._is_abandoned and self._is_own():
                self._close_unasked()

    def read(self, name: Name) -> bytes:
        """Return a member's bytes."""
        with self._find(name).open() as contents:
            return contents.readall()

    def testzip(self) -> str | None:
        """Read every member. Return the name of the first that is damaged, or ``None``.

        Damage outside the members, such as a cut manifest, is an `LZWError`.
        """
        for member in self._all():
            with member.open() as contents:
                try:
                    contents.move(None)
                except LZWError:
                    return os.fsdecode(member.name)
        if self._packed:
            refuse_any(self._packed.read_ending()[0], False, self.filename)
        return None

    def extract(self, member: Name, path: Path | None = None) -> str:
        """Write one member below the folder ``path``, as `extractall` does, and return its path."""
        return self._extract([self._find(member)], path, is_whole=False)[0]

    def extractall(self, path: Path | None = None, members: Iterable[Name] | None = None) -> None:
        """Write all members, or those named, below the folder ``path``.

        Nothing is written outside it or through a symbolic link. A file that is there is replaced,
        but only by a member that is whole. A manifest's modes, times and links are restored.
        """
        chosen = self._all() if members is None else [self._find(name) for name in members]
        self._extract(chosen, path, is_whole=members is None)

    def _extract(self, members: list[Member], path: Path | None, is_whole: bool) -> list[str]:
        folders = self._packed.folders() if self._packed else []
        extraction = Extraction(os.fsdecode(path or os.getcwd()), folders, self._status)
        paths: list[str] = []
        try:
            paths.extend(extraction.place(member) for member in members)
        finally:
            extraction.finish(is_whole and len(paths) == len(members))
        return paths

    def write(self, filename: Path, arcname: Path | None = None) -> None:
        """Add a file, or a folder without its contents, under ``arcname`` or its own path."""
        name = os.fsdecode(filename if arcname is None else arcname)
        status = os.stat(filename)
        mode_and_time = (status.st_mode & 0o777, status.st_mtime_ns)
        if os.path.isdir(filename):
            # Without its sticky bit, a shared folder would let users remove each other's files.
            if status.st_mode & stat.S_ISVTX and status.st_mode & 0o022:
                mode_and_time = (mode_and_time[0] & ~0o022, mode_and_time[1])
                if self._manifest:
                    warn(f"is stored with mode {mode_and_time[0]:o}, without its sticky bit", name)
            self._add(name.rstrip("/") + "/", io.BytesIO(), mode_and_time, False)
            return
        with builtins.open(filename, "rb") as source:
            self._add(name, source, mode_and_time, False)

    def writestr(self, name: Name, data: ReadableBuffer | str) -> None:
        """Add a member with these bytes, or with this text in UTF-8. An info gives attributes."""
        content = data.encode() if isinstance(data, str) else as_bytes(data)
        self._add(name, io.BytesIO(content), *self._checked_attributes(name))

    def mkdir(self, name: Name) -> None:
        """Add an empty folder."""
        self._add(_spelling(name).rstrip("/") + "/", io.BytesIO(), _attributes_of(name)[0], False)

    def close(self) -> None:
        """Write the archive if it is new or has changed, and release its file."""
        with self._lock:
            if self._open_writers and self._is_open:
                raise ValueError("a member is still open for writing; close it first")
            try:
                if self._target and (
                    self._has_changed or not (self._packed or self._has_been_written)
                ):
                    self._write_out(self._target)
            finally:
                self._release()

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, _kind: object, error: object, _trace: object) -> None:
        """After an exception nothing is written, so an older archive stays."""
        # A forked process leaves its parent's block when it calls `sys.exit`.
        is_done = error is None or (is_success(error) and self._is_own())
        (self.close if is_done else self._release)()

    def __repr__(self) -> str:
        closed = "" if self._is_open else " [closed]"
        return f"<lzw_archiver.Archive filename={self.filename!r} mode={self.mode!r}{closed}>"

    def _save(self) -> None:
        if self._target and self._has_changed:
            self._write_out(self._target)
            if not self._target.can_be_rewritten:
                self._release()

    def _close_unasked(self) -> None:
        """If a member is still open for writing, this is called again when it is closed."""
        self._is_abandoned = True
        if not self._open_writers:
            (self.close if self._has_changed else self._release)()

    def _release(self) -> None:
        with self._lock:
            target = self._target
            self._is_open = False
            self._target = self._packed = self._waiting = self._pin = None
            self._members = []
        if target:
            target.close()

    def _all(self) -> list[Member]:
        with self._lock:
            self._check_open()
            return list(self._members)

    def _check_open(self) -> None:
        if not self._is_open:
            raise ValueError("the archive is closed")

    def _find(self, name: Name) -> Member:
        """Find a member by its stored name, or by the name under which it was added."""
        with self._lock:
            self._check_open()
            given = _spelling(name)
            for spelling in (os.fsencode(given), _stored(given), _stored(given + "/")):
                if spelling in self._indexes:
                    return self._members[self._indexes[spelling]]
        raise KeyError(f"the archive has no member {given!r}")

    def _new_name(self, name: Name, replaces: bool = False) -> bytes:
        if self._waiting is None:
            raise ValueError("the archive is not open for writing")
        stored = _stored(_spelling(name))
        _native.check_name(stored)
        index = self._indexes.get(stored)
        if index is not None and self._members[index].store is self._waiting and not replaces:
            raise ValueError(f"the archive has a member {_spelling(name)!r} already")
        return stored

    def _checked_attributes(self, name: Name) -> tuple[ModeAndTime | None, bool]:
        mode_and_time, is_link = _attributes_of(name)
        if is_link and not self._manifest:
            raise ValueError("an archive holds a symbolic link only with manifest=True")
        return mode_and_time, is_link

    def _add(
        self,
        name: Name,
        data: IO[bytes] | Cursor,
        mode_and_time: ModeAndTime | None,
        is_link: bool,
        replaces: bool = False,
    ) -> None:
        """``replaces`` allows a name that was added before, for a member that is saved twice."""
        with self._lock:
            stored = self._new_name(name, replaces)
            assert self._waiting
            member = Member(stored, self._waiting, self._waiting.add(data, mode_and_time, is_link))
            index = self._old_paths.pop(_native.safe_path(stored)[0], len(self._members))
            index = self._indexes[stored] if replaces else index
            for replaced in self._names[index : index + 1]:
                del self._indexes[replaced]
            self._names[index : index + 1] = [stored]
            self._members[index : index + 1] = [member]
            self._indexes[stored] = index
            self._has_changed = True
            self._process = self._getpid()
            if self._saves_each_change:
                self._save()

    def _write_out(self, target: PathTarget | ObjectTarget) -> None:
        if not self._members:
            raise ValueError("an archive needs at least one member")
        with target.written() as out:
            writer = _native.ArchiveWriter(out, self._names, self._manifest)
            for member in self._members:
                with member.open() as contents:
                    while piece := contents.take(BUFFER):
                        writer.write(piece)
                writer.end_member(*member.attributes())
            for name, mode_and_time in self._packed.folders() if self._packed else []:
                writer.add_folder(name, mode_and_time)
            writer.finish()
        self._has_changed = False
        self._has_been_written = True


def _spelling(name: Name) -> str:
    return name.filename if isinstance(name, MemberInfo) else os.fsdecode(name)


def _stored(name: str) -> bytes:
    return _native.stored_name(os.fsencode(name.replace(os.sep, "/")))


def _attributes_of(name: Name) -> tuple[ModeAndTime | None, bool]:
    if not isinstance(name, MemberInfo) or (name.mode, name.mtime, name.is_link) == (None, None, 0):
        return None, False
    mode = (0o755 if name.is_dir() else 0o644) if name.mode is None else name.mode
    if not 0 <= operator.index(mode) < 2**32:
        raise ValueError(f"the mode {mode} is out of range")
    if name.mtime is not None and not abs(name.mtime) < 2**62:
        raise ValueError(f"the time {name.mtime} is out of range")
    nanoseconds = time.time_ns() if name.mtime is None else round(name.mtime * 1e9)
    return (mode, nanoseconds), bool(name.is_link)
