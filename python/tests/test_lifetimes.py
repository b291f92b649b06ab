"""Dropped references, forks and ways of exiting, compared with `gzip` and `zipfile`."""

import gc
import gzip
import io
import os
import subprocess
import sys
import weakref
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lzw_archiver as lzw

TEXT = b"".join(b"%d,%d\n" % (n, n * n % 997) for n in range(70_000))


def seeded(count):
    return settings(derandomize=True, database=None, deadline=None, max_examples=count)


def run(script, folder):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=folder, capture_output=True, timeout=60, check=False)


@pytest.mark.parametrize("method", ["read", "read1", "readline", "readinto", "peek", "__next__"])
def test_a_method_outlives_its_file(tmp_path, method):
    (tmp_path / "a.Z").write_bytes(lzw.compress(TEXT))
    with lzw.Archive(tmp_path / "a.lzw", "w") as archive:
        archive.writestr("m", TEXT)
    descriptors = len(os.listdir("/dev/fd"))
    for opening in (
        lambda: lzw.open(tmp_path / "a.Z"),
        lambda: lzw.Archive(tmp_path / "a.lzw").open("m"),
    ):
        call = getattr(opening(), method)
        gc.collect()
        if method == "readinto":
            assert call(result := bytearray(4)) == 4
        else:
            result = call()
        assert result[:4] == TEXT[:4]
        del call
        assert len(os.listdir("/dev/fd")) == descriptors


@pytest.mark.parametrize("mode", ["rb", "rt", "wb", "wt"])
@pytest.mark.parametrize("pack", [lzw.compress, gzip.compress])
def test_closing_drops_the_file_underneath(mode, pack):
    underneath = io.BytesIO(pack(TEXT))
    is_alive = weakref.ref(underneath)
    with lzw.open(underneath, mode) as file:
        file.read(9) if "r" in mode else file.flush()
        assert not underneath.closed
        del underneath
    assert is_alive() is None


OPENINGS = {
    "binary": "file = M.open('out', 'wb'); put = file.write",
    "text": "file = M.open('out', 'wt'); put = lambda data: file.write(data.decode())",
    "object": "under = open('out', 'wb'); file = M.open(under, 'wb'); put = file.write",
    "archive": "file = Archive('out', 'w'); put = lambda data: file.writestr(next(names), data)",
    "archive-object": "under = open('out', 'wb'); file = Archive(under, 'w')\n"
    "put = lambda data: file.writestr(next(names), data)",
    "member": "archive = Archive('out', 'w'); file = archive.open('m', 'w'); put = file.write",
}
DESTRUCTOR = """
class Logger:
    def __del__(self):
        put(b'last')
        {}
logger = Logger()
"""
LAST_WRITERS = {
    "none": "put(b'last')",
    "handler": "atexit.register(put, b'last')",
    "destructor": DESTRUCTOR.format("pass"),
    "closing destructor": DESTRUCTOR.format("file.close()"),
}
FORKS = {
    "none": "",
    "exit": "if not os.fork(): sys.exit()\nos.wait()",
    "error": "if not os.fork(): sys.excepthook = lambda *_: None; raise KeyError\nos.wait()",
    "hard exit": "if not os.fork(): os._exit(0)\nos.wait()",
}
EXITS = {"end": ("", 0), "exit": ("sys.exit(3)", 3), "cycle": ("file.cycle = [file]", 0)}


@seeded(90)
@given(
    st.sampled_from(list(OPENINGS)),
    st.sampled_from(list(LAST_WRITERS)),
    st.sampled_from(list(FORKS)),
    st.sampled_from(list(EXITS)),
    st.sampled_from([1, 200_000]),
)
def test_all_that_was_written_is_there_after_the_exit(
    tmp_path_factory, opening, last_writer, fork, exit_kind, count
):
    folder = tmp_path_factory.mktemp("exit")
    ending, status = EXITS[exit_kind]
    lines = [
        "import atexit, itertools, os, sys; import lzw_archiver as M; Archive = M.Archive",
        "names = map(str, itertools.count())",
        OPENINGS[opening],
        f"put(b'first' * {count})",
        FORKS[fork],
        "put(b'next')",
        LAST_WRITERS[last_writer],
        ending,
    ]
    done = run("\n".join(lines), folder)
    assert (done.returncode, done.stderr) == (status, b"")
    if opening.startswith(("archive", "member")):
        with lzw.Archive(folder / "out", strict=True) as archive:
            found = b"".join(map(archive.read, archive.namelist()))
    else:
        found = lzw.decompress((folder / "out").read_bytes(), strict=True)
    assert found == b"first" * count + b"next" + b"last"


@pytest.mark.parametrize("module", ["gzip", "lzw_archiver"])
def test_a_destructor_writes_and_reads_at_exit_as_with_gzip(tmp_path, module):
    script = f"""if True:
        import {module} as M
        with M.open('in', 'wb') as file:
            file.write(b'row' * 200_000)
        class Copier:
            def __init__(self):
                self.source, self.target = M.open('in'), M.open('out', 'wt')
            def __del__(self):
                self.target.write(self.source.read().decode())
                self.target.close()
        copier = Copier()"""
    assert run(script, tmp_path).stderr == b""
    assert lzw.decompress((tmp_path / "out").read_bytes()) == b"row" * 200_000


@pytest.mark.parametrize(
    "opening", ["lzw.open('out', 'wb')", "lzw.open('out', 'wt')", "lzw.Archive('out', 'x')"]
)
def test_a_forked_process_may_exit_inside_its_parents_block(tmp_path, opening):
    script = f"""if True:
        import os, sys, lzw_archiver as lzw
        with {opening} as file:
            for part in ('first', 'last'):
                if isinstance(file, lzw.Archive):
                    file.writestr(part, part)
                else:
                    file.write(part if hasattr(file, 'encoding') else part.encode())
                if not os.fork():
                    sys.exit()
                os.wait()"""
    assert run(script, tmp_path).stderr == b""
    if "Archive" in opening:
        assert lzw.Archive(tmp_path / "out").namelist() == ["first", "last"]
    else:
        assert lzw.decompress((tmp_path / "out").read_bytes(), strict=True) == b"firstlast"


@pytest.mark.parametrize(
    "work",
    [
        "lzw.compress(data)",
        "lzw.decompress(packed)",
        "lzw.open(io.BytesIO(packed)).read()",
        "lzw.open(Slow()).read()",
        "lzw.open(os.devnull, 'wb').write(data)",
        "shared.write(data)",
        "archive.read('m')",
        "with contextlib.suppress(lzw.LZWError): lzw.decompress(b'junk')",
    ],
)
def test_a_daemon_thread_may_be_inside_the_library_at_exit(tmp_path, work):
    script = f"""if True:
        import contextlib, io, os, threading, time, lzw_archiver as lzw
        data = os.urandom(9999) * 30
        packed = lzw.compress(data)
        class Slow:
            def __init__(self):
                self.file = io.BytesIO(packed)
            def read(self, size):
                time.sleep(0.001)
                return self.file.read(9)
        class Lingerer:
            def __del__(self, sleep=time.sleep):
                sleep(0.03)
        os.lingerer = Lingerer()
        with lzw.Archive('a.lzw', 'w') as archive:
            archive.writestr('m', data)
        archive, shared = lzw.Archive('a.lzw'), lzw.open('shared.Z', 'wb')
        def work():
            while True:
                {work}
        for _ in range(3):
            threading.Thread(target=work, daemon=True).start()
        time.sleep(0.03)"""
    for _ in range(3):
        done = run(script, tmp_path)
        assert (done.returncode, done.stderr) == (0, b"")
        assert len(lzw.decompress((tmp_path / "shared.Z").read_bytes())) % (9999 * 30) == 0


@pytest.mark.parametrize("source", ["path", "object", "new members", "stream"])
def test_forked_processes_read_one_archive(tmp_path, source):
    members = {str(n): os.urandom(40_000 + n) for n in range(20)}
    archive = lzw.Archive(tmp_path / "a.lzw", "w")
    for name, data in members.items():
        archive.writestr(name, data)
    if source != "new members":
        archive.close()
        file = open(tmp_path / "a.lzw", "rb")
        stream = type("Stream", (), {"read": file.read})()
        archive = lzw.Archive({"path": file.name, "object": file, "stream": stream}[source])
    children = []
    for _ in range(4):
        if not (child := os.fork()):
            is_right = False
            try:
                is_right = all(archive.read(name) == members[name] for name in [*members] * 8)
            finally:
                os._exit(not is_right)
        children.append(child)
    assert [os.waitpid(child, 0)[1] for child in children] == [0] * 4


def test_a_forked_process_does_not_move_its_parents_reading(tmp_path):
    data = os.urandom(2 << 20)
    (tmp_path / "a.Z").write_bytes(lzw.compress(data))
    with lzw.open(tmp_path / "a.Z") as file:
        start = file.read(9)
        if not (child := os.fork()):
            os._exit(start + file.read() != data)
        assert os.waitpid(child, 0)[1] == 0
        assert start + file.read() == data


@pytest.mark.parametrize("open_archive", [zipfile.ZipFile, lzw.Archive])
def test_a_dropped_archive_is_written_as_by_zipfile(tmp_path, open_archive):
    open_archive(tmp_path / "a", "w").writestr("m", TEXT)
    assert open_archive(tmp_path / "a").open("m").readline() == b"0,0\n"


@pytest.mark.parametrize("mode", ["wb", "wt"])
@pytest.mark.parametrize("parent", ["os._exit(0)", "sys.exit()", "file.close(); sys.exit()"])
@pytest.mark.parametrize("more", ["", "last"])
def test_a_daemon_may_take_over_a_file(tmp_path, mode, parent, more):
    script = f"""if True:
        import os, sys, time, lzw_archiver as lzw
        file = lzw.open('out', '{mode}')
        put = lambda text: file.write(text if '{mode}' == 'wt' else text.encode())
        put('first' * 999)
        if os.fork():
            {parent}
        time.sleep(0.05)
        if '{more}':
            put('{more}')"""
    assert run(script, tmp_path).stderr == b""
    found = lzw.decompress((tmp_path / "out").read_bytes(), strict=True)
    assert found.decode() == "first" * 999 + more


def test_a_fork_while_another_thread_reads(tmp_path):
    script = """if True:
        import os, signal, threading, warnings, lzw_archiver as lzw
        warnings.simplefilter('ignore', DeprecationWarning)
        data = os.urandom(800_000)
        with lzw.Archive('a.lzw', 'w') as archive:
            archive.writestr('m', data)
        archive = lzw.Archive('a.lzw')
        def read():
            while True:
                archive.read('m')
        threading.Thread(target=read, daemon=True).start()
        for _ in range(9):
            if not os.fork():
                signal.alarm(5)
                os._exit(archive.read('m') != data)
            assert os.wait()[1] == 0"""
    assert run(script, tmp_path).stderr == b""


def test_a_generator_that_is_dropped_writes_its_archive(tmp_path):
    def steps():
        with lzw.Archive(tmp_path / "a", "w") as archive:
            archive.writestr("m", b"")
            yield

    next(steps())
    assert lzw.Archive(tmp_path / "a").namelist() == ["m"]


@pytest.mark.parametrize("result", [None, True, "done"])
def test_a_sink_need_not_return_a_count(result):
    packed = io.BytesIO()
    sink = type("Sink", (), {"write": lambda _, data: packed.write(data) and result})()
    with lzw.open(sink, "wb") as file:
        file.write(TEXT)
    assert lzw.decompress(packed.getvalue()) == TEXT
    start = packed.tell()
    with lzw.Archive(sink, "w") as archive:
        archive.writestr("m", TEXT)
    assert lzw.Archive(io.BytesIO(packed.getvalue()[start:])).read("m") == TEXT
