"""`Archive` beside `zipfile.ZipFile`."""

import io
import os
import pathlib
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lzw_archiver as lzw

TEXT = b"".join(b"%d,%d\n" % (n, n * n % 997) for n in range(70_000))
names = st.sampled_from(["a", "b", "d/a", "d/e/f", "\u00e9 x", "[1]", "z.txt"])
calls = st.one_of(
    st.tuples(st.sampled_from(["writestr", "stream"]), names, st.sampled_from([0, 9, 400_000])),
    st.tuples(st.sampled_from(["read", "size", "extract"]), names),
    st.tuples(st.just("part"), names, st.integers(0, 500_000)),
    st.tuples(st.just("reopen"), st.sampled_from("rra")),
    st.sampled_from([("namelist",), ("testzip",), ("extractall",)]),
)


class User:
    def __init__(self, folder, open_archive):
        self.folder, self.open_archive = pathlib.Path(folder), open_archive
        self.archive, self.open_members = open_archive(self.folder / "x", "w"), {}
        self.archive.writestr("first", b"")

    def writestr(self, name, size):
        if name not in self.archive.namelist():
            self.archive.writestr(name, TEXT[len(name) : size])

    def stream(self, name, size):
        if name not in self.archive.namelist() and self.archive.mode != "r":
            with self.archive.open(name, "w") as file:
                return file.write(TEXT[:size]), file.write(b"end")

    def size(self, name):
        return self.archive.getinfo(name).file_size

    def part(self, name, offset):
        if name not in self.open_members:
            self.open_members[name] = self.archive.open(name)
        file = self.open_members[name]
        return file.read(5), file.seek(offset), file.readline(), file.tell()

    def extract(self, name):
        path = pathlib.Path(self.archive.extract(self.archive.getinfo(name), self.folder / "out"))
        return path.relative_to(self.folder), path.read_bytes()

    def extractall(self):
        self.archive.extractall(out := self.folder / "out")
        return {at.relative_to(out): at.is_file() and at.read_bytes() for at in out.rglob("*")}

    def reopen(self, mode):
        while self.open_members:
            self.open_members.popitem()[1].close()
        self.archive.close()
        self.archive = self.open_archive(self.folder / "x", mode)

    def outcome(self, method, *arguments):
        try:
            return getattr(self if hasattr(self, method) else self.archive, method)(*arguments)
        except (KeyError, ValueError) as error:
            return type(error)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.lists(calls, min_size=8, max_size=30), st.booleans())
def test_calls_equal_zipfiles(drawn, manifest):
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        ours = User(one, lambda path, mode: lzw.Archive(path, mode, manifest=manifest))
        theirs = User(other, zipfile.ZipFile)
        for call in [*drawn, ("reopen", "r"), ("extractall",), ("reopen", "r"), ("close",)]:
            assert ours.outcome(*call) == theirs.outcome(*call), call


def packed(members, manifest=True):
    with lzw.Archive(file := io.BytesIO(), "w", manifest=manifest) as archive:
        for name, data in members:
            archive.writestr(name, data)
    assert len(lzw.Archive(file).namelist()) > 0
    return file.getvalue()


def test_threads_share_an_archive(tmp_path):
    members = {str(n): TEXT[n : n * 9000] for n in range(60)}
    with lzw.Archive(tmp_path / "x", "w") as archive, ThreadPoolExecutor(12) as pool:
        list(pool.map(archive.writestr, members, members.values()))
    with lzw.Archive(tmp_path / "x") as archive, ThreadPoolExecutor(12) as pool:
        assert list(pool.map(archive.read, members)) == list(members.values())
        files = [archive.open(name) for name in members]
        starts = [file.read(9) for file in files]
    assert [start + file.read() for start, file in zip(starts, files)] == list(members.values())


@pytest.mark.parametrize(
    "script",
    [
        "lzw.Archive('x', 'w').writestr('a', 'text')",
        "x = lzw.Archive('x', 'w'); x.writestr('a', 'text'); os.chdir('/')",
        "x = lzw.Archive('x', 'w'); f = x.open('a', 'w'); f.write(b'text')",
        "f = io.TextIOWrapper(lzw.Archive('x', 'w').open('a', 'w')); f.write('text')",
        "x = lzw.Archive('x', 'w'); x.me = x; x.writestr('a', 'text'); del x; gc.collect()",
        "x = lzw.Archive('x', 'w'); x.f = x.open('a', 'w'); x.f.write(b'text'); del x; gc.collect()",
        "with lzw.Archive('x', 'w') as x: x.writestr('a', 'text'); raise SystemExit(0)",
    ],
)
def test_an_archive_that_is_left_open_is_written(tmp_path, script):
    command = [sys.executable, "-c", f"import gc, io, os, lzw_archiver as lzw\n{script}"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stderr == b""
    assert os.listdir(tmp_path) == ["x"] and lzw.Archive(tmp_path / "x").read("a") == b"text"


def test_a_bad_target_fails_at_once_and_a_failure_keeps_the_old_archive(tmp_path, monkeypatch):
    with pytest.raises(FileNotFoundError):
        lzw.Archive(tmp_path / "none" / "x", "w")
    (path := tmp_path / "x").write_bytes(old := packed([("a", b"old")]))
    with pytest.raises(FileExistsError):
        lzw.Archive(path, "x")

    def fail(_):
        raise OSError("full")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="full"), lzw.Archive(path, "w") as archive:
        archive.writestr("a", b"new")
    assert os.listdir(tmp_path) == ["x"] and path.read_bytes() == old


def test_adding_replaces_keeps_attributes_and_loses_no_other_addition(tmp_path):
    link = lzw.MemberInfo("link", mode=0o777, mtime=5, is_link=True)
    (path := tmp_path / "x").write_bytes(packed([("a", b"old"), (link, b"a")]))
    path.chmod(0o600)
    first, second = lzw.Archive(path, "a"), lzw.Archive(path, "a")
    first.writestr("./a", b"new"), second.writestr("b", b""), first.close()
    with pytest.raises(OSError, match="changed by something else"):
        second.close()
    with lzw.Archive(path) as archive:
        assert archive.namelist() == ["./a", "link"] and archive.read("./a") == b"new"
        assert archive.getinfo("link").is_link and path.stat().st_mode & 0o777 == 0o600


def test_a_cut_manifest_is_told():
    whole = packed([("a", TEXT), ("b", b"text")])
    for cut in (1, 9, 40):
        with pytest.warns(lzw.LZWWarning, match="manifest is cut"):
            assert lzw.Archive(io.BytesIO(whole[:-cut])).read("a") == TEXT
        with pytest.raises(lzw.LZWError, match="manifest is cut"):
            lzw.Archive(io.BytesIO(whole[:-cut]), strict=True).read("a")
        with pytest.raises(lzw.LZWError, match="manifest is cut"):
            lzw.Archive(io.BytesIO(whole[:-cut]), "a")


@pytest.mark.parametrize("padding", [0, 100_000])
def test_a_damaged_member_never_appears(tmp_path, padding):
    damaged = bytearray(packed([("a", b"text"), ("b", b"more")]) + bytes(padding))
    damaged[6] ^= 0x10
    (tmp_path / "a").write_bytes(b"good")
    with lzw.Archive(io.BytesIO(damaged)) as archive:
        assert archive.testzip() == "a" and archive.read("b") == b"more"
        for work in (lambda: archive.open("a").read(4), lambda: archive.extractall(tmp_path)):
            with pytest.raises(lzw.LZWError, match="manifest"):
                work()
    assert os.listdir(tmp_path) == ["a"] and (tmp_path / "a").read_bytes() == b"good"


def test_extraction_stays_inside(tmp_path):
    out, link = tmp_path / "out", lzw.MemberInfo("link", is_link=True)
    plain = packed([("123up", b"1"), ("1root", b"2")], manifest=False)
    lzw.Archive(io.BytesIO(plain.replace(b"123up\n1", b"../up\n/"))).extractall(out)
    with pytest.raises(OSError, match="symbolic link"):
        lzw.Archive(io.BytesIO(packed([(link, b".."), ("link/x", b"")]))).extractall(out)
    lzw.Archive(io.BytesIO(packed([("link", b"a file")]))).extractall(out)
    with pytest.raises(FileExistsError, match="two members"):
        lzw.Archive(io.BytesIO(packed([("up", b"3"), ("./up", b"4")]))).extractall(out)
    assert os.listdir(tmp_path) == ["out"]
    expected = {"up": b"3", "root": b"2", "link": b"a file"}
    assert {path.name: path.read_bytes() for path in out.iterdir()} == expected


def test_modes_and_times_come_back(tmp_path):
    infos = [lzw.MemberInfo("d/", mode=0o750, mtime=7), lzw.MemberInfo("d/a", mode=0o604, mtime=9)]
    lzw.Archive(io.BytesIO(packed((info, b"") for info in infos))).extractall(tmp_path)
    for info in infos:
        found = (tmp_path / info.filename).stat()
        assert (found.st_mode & 0o777, found.st_mtime) == (info.mode, info.mtime)


@pytest.mark.parametrize("name", ["/abs/a", "../up", "a\\b", "C:/a", pathlib.Path("p/q"), "\r"])
def test_a_name_is_read_as_it_was_written(name):
    assert lzw.Archive(io.BytesIO(packed([(name, b"text")]))).read(name) == b"text"
