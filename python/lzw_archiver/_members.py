"""What is known of one member."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ._reading import RawReader

# A mode, and a time in nanoseconds.
ModeAndTime = tuple[int, int]


@dataclass(frozen=True)
class MemberInfo:
    """One member. Only a manifest gives ``mode``, ``mtime`` (in seconds) and ``is_link``."""

    filename: str
    file_size: int = 0
    compress_size: int = 0
    mode: int | None = None
    mtime: float | None = None
    is_link: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.file_size, tuple):
            raise TypeError("the second argument is the size; give a time as mtime=SECONDS")

    def is_dir(self) -> bool:
        """Whether it is an empty folder."""
        return self.filename.endswith("/")

    @property
    def date_time(self) -> tuple[int, ...] | None:
        """``mtime`` as ``zipfile`` has it: the local year, month, day, hour, minute and second."""
        return None if self.mtime is None else tuple(time.localtime(self.mtime)[:6])


class Facts(NamedTuple):
    size: int
    stored_size: int
    mode_and_time: ModeAndTime | None
    is_link: bool

    def describe(self, name: bytes) -> MemberInfo:
        mode, mtime = (
            (self.mode_and_time[0], self.mode_and_time[1] / 1e9)
            if self.mode_and_time
            else (None, None)
        )
        return MemberInfo(os.fsdecode(name), self.size, self.stored_size, mode, mtime, self.is_link)


class Store(Protocol):
    """Holds members, each under an index."""

    def open(self, index: int) -> RawReader: ...
    def facts(self, index: int) -> Facts: ...
    def attributes(self, index: int) -> tuple[ModeAndTime | None, bool]:
        """Return the mode and time, and whether it is a link. These need no scan."""


class Member(NamedTuple):
    name: bytes
    store: Store
    number: int

    def open(self) -> RawReader:
        return self.store.open(self.number)

    def describe(self) -> MemberInfo:
        return self.store.facts(self.number).describe(self.name)

    def attributes(self) -> tuple[ModeAndTime | None, bool]:
        return self.store.attributes(self.number)
