"""`open` beside `gzip.open`."""

import gzip
import io
import os
import pickle
import subprocess
import sys
import textwrap
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lzw_archiver as lzw

TEXT = b"".join(b"%d,%d\n" % (n, n * n % 997) for n in range(70_000))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
sizes = st.sampled_from([0, 1, 7, 5000, 300_000])
offsets = st.integers(-len(TEXT), len(TEXT) + 99) | st.integers(-9, 9)


def outcome(file, call):
    """A result, or only that it failed, since gzip's kinds of exception vary with its version."""
    try:
        return getattr(file, call[0])(*call[1:])
    except (OSError, ValueError):
        return "fails"


def run(script, folder):
    script = "import lzw_archiver as lzw\n" + textwrap.dedent(script)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, check=True
    )
    assert done.stderr == b""


reading_calls = st.one_of(
    st.tuples(st.sampled_from(["read", "readline", "readlines"]), sizes | st.just(-1)),
    st.tuples(st.just("seek"), offsets, st.integers(0, 2)),
    st.sampled_from([("tell",), ("rewind",), ("write", b"x"), ("read", 9)] * 3 + [("close",)]),
)


@seeded
@given(st.lists(reading_calls, max_size=12), sizes | st.just(len(TEXT)), st.booleans())
def test_reading_equals_gzips(calls, size, is_gzip):
    packed = gzip.compress(TEXT[:size], 1)
    source = io.BytesIO(b"before" + (packed if is_gzip else lzw.compress(TEXT[:size], 10)))
    source.seek(6)
    with lzw.open(source) as ours, gzip.open(io.BytesIO(packed)) as theirs:
        for call in calls:
            assert outcome(ours, call) == outcome(theirs, call), call


writing_calls = st.one_of(
    sizes.map(lambda size: ("write", TEXT[:size])),
    st.tuples(st.just("seek"), st.integers(-9, 9999), st.integers(0, 1)),
    st.sampled_from([("tell",), ("flush",), ("read",), ("writelines", [b"a", b"b"]), ("close",)]),
)


@seeded
@given(st.lists(writing_calls, max_size=12))
def test_writing_equals_gzips(calls):
    packed, gzipped = io.BytesIO(), io.BytesIO()
    with lzw.open(packed, "wb") as ours, gzip.open(gzipped, "wb", 1) as theirs:
        for call in calls:
            expected = outcome(theirs, call)
            # In Python 3.13, gzip's seek does not count the zeros that it has just buffered.
            if call[0] == "seek" and expected != "fails":
                expected = theirs.tell()
            assert outcome(ours, call) == expected, call
    assert lzw.decompress(packed.getvalue(), strict=True) == gzip.decompress(gzipped.getvalue())


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
def test_text_has_its_byte_order_mark(tmp_path, encoding):
    with lzw.open(tmp_path / "a.Z", "wt", encoding=encoding) as file:
        file.write("one")
        file.write("two")
    assert lzw.decompress((tmp_path / "a.Z").read_bytes()) == "onetwo".encode(encoding)


@pytest.mark.parametrize(
    "opening",
    [
        "f = lzw.open('a.Z', 'wb'); f.write(b'text' * 999)",
        "f = lzw.open('a.Z', 'wt'); f.write('text' * 999)",
        "f = lzw.open(open('a.Z', 'wb'), 'wt'); f.write('text' * 999)",
        "import os; os.kept = lzw.open('a.Z', 'wt'); os.kept.write('text' * 999)",
        "f = [lzw.open('a.Z', 'wt')]; f.append(f); f[0].write('text' * 999); del f",
    ],
)
def test_a_file_that_is_left_open_is_whole_after_the_exit(tmp_path, opening):
    # A function puts the module's names in a cycle, whose parts are finalised in any order.
    # A daemon thread keeps them alive for good.
    cycle = "import gc, threading, time\ndef wait(): time.sleep(99)\ngc.collect()"
    for rest in ("", cycle, f"{cycle}\nthreading.Thread(target=wait, daemon=True).start()"):
        run(f"{opening}\n{rest}", tmp_path)
        assert lzw.decompress((tmp_path / "a.Z").read_bytes()) == b"text" * 999


def test_threads_share_a_file(tmp_path):
    lines = [b"%d" % n * 9999 + b"\n" for n in range(100, 300)]
    with lzw.open(tmp_path / "a.Z", "wb") as file, ThreadPoolExecutor(8) as pool:
        list(pool.map(file.write, lines))
    with lzw.open(tmp_path / "a.Z") as file, ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(file.read, map(len, lines))) == lines


def test_a_failed_write_is_never_followed_by_a_quiet_close():
    class FullOnce(io.BytesIO):
        def write(self, _):
            self.write = super().write
            raise OSError("full")

    file = lzw.open(FullOnce(), "wb")
    with pytest.raises(OSError, match="full"):
        file.write(TEXT * 9)
    with pytest.raises(OSError, match="incomplete"):
        file.close()


def test_names_descriptors_and_closed_files(tmp_path):
    path = tmp_path / "a.Z"
    for mode in ("wb", "rb"):
        with lzw.open(path, mode) as file:
            assert file.name == str(path) and file.seek(0, whence=1) == 0
            assert os.path.samestat(os.fstat(file.fileno()), path.stat())
        for method in (file.tell, file.flush, file.fileno, file.__enter__):
            with pytest.raises(ValueError, match="closed"):
                method()
    with pytest.raises(LookupError):
        lzw.open(path, "wt", encoding="none")
    assert path.stat().st_size == 3


def zeroed():
    packed = lzw.compress(TEXT)
    return packed[:8192] + bytes(512) + packed[8704:]


@pytest.mark.parametrize(
    ("packed", "doubt"),
    [
        (lzw.compress(TEXT[:99_000]) + bytes(20_000), "zero"),
        (zeroed(), "zero"),
        (gzip.compress(TEXT) + bytes(9), "zero bytes"),
        (gzip.compress(TEXT) + b"junk", "after the end"),
    ],
    ids=["padded", "zeroed", "gzip-padded", "gzip"],
)
def test_doubts_are_warnings_or_errors(packed, doubt):
    def read_about(data, strict):
        file = lzw.open(io.BytesIO(data), strict=strict)
        file.seek(50_000), file.seek(0)
        return file.read()

    for read in (lzw.decompress, read_about):
        with pytest.raises(lzw.LZWError, match=doubt):
            read(packed, strict=True)
        with pytest.warns(lzw.LZWWarning, match=doubt):
            assert read(packed, strict=False)[:999] == TEXT[:999]


def test_a_joined_file_is_an_error():
    packed = lzw.compress(TEXT * 2, 12) + lzw.compress(TEXT[:3000])
    for source in (packed, io.BytesIO(packed)):
        with pytest.raises(lzw.LZWError, match=r"second \.Z"):
            lzw.decompress(source)


@seeded
@given(st.lists(sizes, min_size=1, max_size=3), st.integers(2, 1 << 30), st.integers(0, 8))
def test_damaged_gzip_data_fails_as_in_the_standard_library(member_sizes, place, bit):
    packed = bytearray(b"".join(gzip.compress(TEXT[:size], 1) for size in member_sizes))
    place = 2 + place % (len(packed) - 2)
    if bit == 8:
        del packed[place:]
    else:
        packed[place] ^= 1 << bit

    def result(read):
        try:
            return read()
        except (OSError, EOFError, zlib.error) as error:
            return gzip.BadGzipFile if isinstance(error, lzw.LZWError) else type(error)

    expected = result(gzip.GzipFile(fileobj=io.BytesIO(packed)).read)
    # One byte of a further member's magic is a cut to lzw, and no gzip data to the library.
    assume(packed[-1:] != b"\x1f")
    assert result(lambda: lzw.decompress(packed, strict=True)) == expected


def test_decompress_takes_files_and_gzip_within_the_limit():
    for packed in (lzw.compress(TEXT), gzip.compress(TEXT)):
        assert lzw.decompress(packed) == lzw.decompress(io.BytesIO(packed)) == TEXT
        with pytest.raises(OSError, match="limit") as caught:
            lzw.decompress(packed, len(TEXT) - 1)
    assert isinstance(caught.value, ValueError)
    assert pickle.loads(pickle.dumps(lzw.LZWError("cut", 7))).offset == 7


def test_the_version_is_the_distributions():
    from importlib.metadata import version

    assert lzw.__version__ == version("lzw-archiver")


def test_any_exit_handler_may_still_write(tmp_path):
    script = """if True:
        import atexit
        atexit.register(lambda: file.write("last"))
        import lzw_archiver
        file = lzw_archiver.open("a.Z", "wt")"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert lzw.decompress((tmp_path / "a.Z").read_bytes()) == b"last"
