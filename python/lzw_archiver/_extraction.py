"""Turns members into files. None is written outside the destination, through a link, or in part."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import shutil
import stat

from . import _native
from ._disk import HAS_DESCRIPTORS, Folder
from ._errors import LZWError
from ._members import Member, ModeAndTime
from ._metadata import set_mode_and_time
from ._reading import BUFFER

# This is more than any system allows as a link's target.
LONGEST_LINK = 64 << 10


def parts_of(name: bytes) -> tuple[str, ...]:
    path = os.fsdecode(_native.safe_path(name)[0])
    if "\0" in path or (os.name == "nt" and any(char in path for char in "\\:")):
        raise LZWError(f"this system does not allow the name {path!r}")
    return tuple(path.split("/")) if path else ()


class Extraction:
    def __init__(
        self, root: str, folders: list[tuple[bytes, ModeAndTime]], archive: os.stat_result | None
    ) -> None:
        os.makedirs(root, exist_ok=True)
        self._path = root
        self._root = Folder(root)
        self._archive = archive
        self._folder_attributes = {parts_of(name): mode_and_time for name, mode_and_time in folders}
        # The folders that this run has made, and the members that it has placed.
        self._made: set[tuple[str, ...]] = set()
        self._placed: dict[tuple[int, int], Member] = {}

    def _enter(self, parts: tuple[str, ...]) -> Folder:
        folder = self._root
        for depth, name in enumerate(parts, 1):
            found = folder.status(name)
            if found is None:
                mode = 0o700 if parts[:depth] in self._folder_attributes else 0o777
                with contextlib.suppress(FileExistsError):
                    os.mkdir(folder.at(name), mode, dir_fd=folder.fd)
                    self._made.add(parts[:depth])
            elif stat.S_ISLNK(found.st_mode):
                raise folder.error(errno.ELOOP, name, "is a symbolic link, and was not followed")
            elif not stat.S_ISDIR(found.st_mode):
                raise folder.error(errno.ENOTDIR, name)
            folder = Folder(name, folder)
        return folder

    def place(self, member: Member) -> str:
        """Extract one member, and return its path."""
        parts = parts_of(member.name)
        mode_and_time, _ = member.attributes()
        with io.BufferedReader(member.open(), BUFFER) as contents:
            if _native.safe_path(member.name)[1]:
                if contents.read(1):
                    raise LZWError(f"member {member.name!r} has data, but a folder's name")
                if mode_and_time:
                    self._folder_attributes[parts] = mode_and_time
                self._enter(parts)
            else:
                self._place_file(member, self._enter(parts[:-1]), parts[-1], contents)
        return os.path.normpath(os.path.join(self._path, *parts))

    def _place_file(
        self, member: Member, folder: Folder, name: str, contents: io.BufferedIOBase
    ) -> None:
        mode_and_time, is_link = member.attributes()
        if old := folder.status(name):
            if stat.S_ISDIR(old.st_mode):
                raise folder.error(errno.EISDIR, name)
            if self._archive and os.path.samestat(old, self._archive):
                raise folder.error(errno.EEXIST, name, "is the archive that is being read")
            if self._placed.get((old.st_dev, old.st_ino), member) != member:
                raise folder.error(errno.EEXIST, name, "two members have this name")
        if is_link:
            with folder.temporary_name() as temporary:
                target = contents.read(LONGEST_LINK)
                place = folder.at(temporary)
                os.symlink(os.fsdecode(target), place, dir_fd=folder.fd)
                if mode_and_time and os.utime in os.supports_follow_symlinks:
                    # As in the command, a time that cannot be set is not worth a warning here.
                    with contextlib.suppress(OSError):
                        os.utime(
                            place,
                            ns=(mode_and_time[1],) * 2,
                            dir_fd=folder.fd,
                            follow_symlinks=False,
                        )
                folder.rename(temporary, name)
        else:
            with folder.staged(name, mode_and_time) as file:
                shutil.copyfileobj(contents, file, BUFFER)
        if old:
            self._placed.pop((old.st_dev, old.st_ino), None)
        if (new := folder.status(name)) and new.st_ino:
            self._placed[new.st_dev, new.st_ino] = member

    def finish(self, is_whole: bool) -> None:
        """Give the new folders their modes and times. Unless ``is_whole``, they stay writable."""
        for parts in sorted(self._made & self._folder_attributes.keys(), reverse=True):
            mode, time = self._folder_attributes[parts]
            folder = self._enter(parts)
            mode_and_time = (mode if is_whole else mode | 0o700, time)
            if HAS_DESCRIPTORS:
                handle = os.open(".", os.O_RDONLY, dir_fd=folder.fd)
                try:
                    set_mode_and_time(handle, folder.path, mode_and_time)
                finally:
                    os.close(handle)
            else:
                set_mode_and_time(folder.path, folder.path, mode_and_time)
