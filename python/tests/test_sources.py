"""Every kind of file object can be read, and gives what `gzip` gives from it."""

import gzip
import io
import os
import tarfile
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lzw_archiver as lzw

TEXT = b"".join(b"%d,%d\n" % (n, n * n % 997) for n in range(70_000))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


class OnlyRead:
    def __init__(self, data):
        self.file = io.BytesIO(data)

    def read(self, size):
        return self.file.read(size)


class ShortReads(OnlyRead):
    def read(self, size):
        return self.file.read(min(size, 3 + self.file.tell()))


class BufferedWithOnlyRead(OnlyRead, io.BufferedIOBase):
    pass


class ClaimsToSeek(OnlyRead):
    """This behaves like a streaming HTTP file of fsspec."""

    def seekable(self):
        return True

    def tell(self):
        return self.file.tell()

    def seek(self, offset, whence=0):
        raise ValueError("Cannot seek streaming HTTP file")


class OwnSeekable(ClaimsToSeek):
    def seek(self, offset, whence=0):
        return self.file.seek(offset, whence)


def streamed_tar_member(data):
    with tarfile.open(fileobj=(plain := io.BytesIO()), mode="w") as tar:
        info = tarfile.TarInfo("m")
        info.size = len(data)
        tar.addfile(info, io.BytesIO(data))
    tar = tarfile.open(fileobj=OnlyRead(plain.getvalue()), mode="r|")
    return tar.extractfile(tar.next())


def pipe(data):
    reading, writing = os.pipe()

    def feed():
        with open(writing, "wb") as file:
            file.write(data)

    threading.Thread(target=feed, daemon=True).start()
    return open(reading, "rb")


SOURCES = [
    OnlyRead,
    ShortReads,
    BufferedWithOnlyRead,
    ClaimsToSeek,
    OwnSeekable,
    streamed_tar_member,
    pipe,
    io.BytesIO,
]
forward_calls = st.one_of(
    st.tuples(st.sampled_from(["read", "readline"]), st.sampled_from([0, 1, 5000, 300_000])),
    st.tuples(st.just("seek"), st.integers(0, 400_000), st.just(io.SEEK_CUR)),
    st.just(("tell",)),
)


@seeded
@given(st.sampled_from(SOURCES), st.lists(forward_calls, max_size=6), st.booleans())
def test_reading_forward_equals_gzips(source, calls, is_gzip):
    packed = gzip.compress(TEXT, 1)
    with lzw.open(source(packed if is_gzip else lzw.compress(TEXT, 12))) as ours:
        theirs = gzip.open(io.BytesIO(packed))
        for name, *arguments in [*calls, ("read",)]:
            assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("pack", [lzw.compress, gzip.compress])
def test_a_seek_back_works_or_leaves_the_file_as_it_was(source, pack):
    with lzw.open(source(pack(TEXT))) as file:
        position = file.seek(600_000)
        if source in (OwnSeekable, io.BytesIO):
            position = file.seek(5)
        else:
            with pytest.raises(ValueError, match="seek"):
                file.seek(5)
        assert file.read() == TEXT[position:]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("manifest", [False, True])
def test_an_archive_is_read_from_any_source(source, manifest):
    with lzw.Archive(packed := io.BytesIO(), "w", manifest=manifest) as archive:
        archive.writestr("a", TEXT * 2)
        archive.writestr("b", b"last")
    with lzw.Archive(source(packed.getvalue()), strict=True) as archive:
        assert (archive.read("b"), archive.read("a")) == (b"last", TEXT * 2)


def test_a_file_object_that_has_been_moved_is_named_as_the_cause():
    with lzw.Archive(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a", TEXT)
    assert lzw.Archive(packed).namelist() == lzw.Archive(packed).namelist() == ["a"]
    packed.seek(70_000)
    with pytest.raises(lzw.LZWError, match="position 70000"):
        lzw.Archive(packed)
