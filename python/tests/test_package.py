import gzip
import io
import os
import pathlib
import random
import signal
import tarfile
import threading

import numpy
import pandas
import pytest
from astropy.io import fits

import lzw_archiver as lzw

TEXT = b"".join(b"%d,%d\n" % (n, n * n % 997) for n in range(200_000))
GOLDEN = pathlib.Path(__file__).parents[2] / "fixtures" / "golden"


class Pipe:
    def __init__(self, data):
        self.read = io.BytesIO(data).read


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("z", {}),
        ("gif", {}),
        ("tiff", {}),
        ("pdf", {"early_change": 0}),
        ("nelson", {}),
        ("sedgewick", {}),
        ("fixed12", {}),
        ("variable", {"start_bits": 9, "bits": 12}),
    ],
)
def test_every_format_gives_the_golden_bytes(name, options):
    stream = (GOLDEN / f"stream.{name}").read_bytes()
    contents = lzw.Archive(GOLDEN / "plain.lzw").read("data")
    assert lzw.decode(bytearray(stream), name, **options) == contents
    assert lzw.decode(stream, name, 99, **options) == contents[:99]
    assert lzw.encode(contents, name, **options) == stream


def test_any_buffer_is_taken():
    array = numpy.arange(60_000, dtype="<u4").reshape(200, 300).T
    assert lzw.decompress(lzw.compress(array, bits=12)) == array.tobytes()
    assert lzw.decompress(lzw.compress(TEXT * 3)) == TEXT * 3
    assert lzw.decompress(lzw.compress(b"")) == b""


def test_damage_limits_warnings_and_wrong_options():
    with pytest.raises(lzw.LZWError) as caught:
        lzw.decode(b"\x06\x1f\x00", "fixed12")
    assert caught.value.offset == 1
    with pytest.raises(lzw.LZWError, match="limit"):
        lzw.decompress(lzw.compress(TEXT), max_size=99)
    with pytest.raises(lzw.LZWError, match="were expected"):
        lzw.decode(lzw.encode(b"ab", "tiff"), "tiff", 3)
    with pytest.warns(lzw.LZWWarning, match="no end code"):
        assert lzw.decode(lzw.encode(b"abcdef", "tiff")[:8], "tiff") == b"abcdef"
    with pytest.raises(ValueError, match="does not apply"):
        lzw.encode(b"", "tiff", bits=12)


@pytest.mark.parametrize("pack", [lzw.compress, gzip.compress])
def test_reading_seeks_and_gives_lines(pack):
    rng = random.Random(1)
    with lzw.open(io.BytesIO(pack(TEXT))) as file:
        for at in (rng.randrange(len(TEXT)) for _ in range(9)):
            assert (file.seek(at), file.read(99)) == (at, TEXT[at : at + 99])
        assert file.seek(-5, io.SEEK_END) == file.tell() == len(TEXT) - 5
    assert list(lzw.open(Pipe(pack(TEXT)), "rt")) == TEXT.decode().splitlines(keepends=True)


def test_tarfile_pandas_and_astropy_take_it(tmp_path):
    path = tmp_path / "a.Z"
    with lzw.open(path, "wt", encoding="ascii") as file:
        file.write(TEXT.decode())
    assert pandas.read_csv(lzw.open(path), header=None).iloc[-1, 0] == 199_999

    with lzw.open(tmp_path / "t.Z", "wb") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.add(path, "member")
    with tarfile.open(fileobj=lzw.open(tmp_path / "t.Z")) as tar:
        assert tar.extractfile("member").read() == path.read_bytes()

    image, plain = numpy.arange(90_000.0).reshape(300, 300), io.BytesIO()
    fits.HDUList([fits.PrimaryHDU(), fits.ImageHDU(image)]).writeto(plain)
    path.write_bytes(lzw.compress(plain.getbuffer()))
    with fits.open(lzw.open(path)) as units:
        assert (units[1].data == image).all()


def test_the_callers_exception_comes_through():
    failure = TimeoutError("mine")

    class Failing(io.BytesIO):
        def read(self, size):
            if self.tell() > 9:
                raise failure
            return super().read(size)

        def write(self, _):
            raise failure

    for work in (
        lambda: lzw.open(Failing(lzw.compress(TEXT))).read(),
        lambda: lzw.open(Failing(), "wb").close(),
    ):
        with pytest.raises(TimeoutError) as caught:
            work()
        assert caught.value is failure


def test_ctrl_c_from_another_thread_stops_long_work():
    """The timer can fire only if the GIL is released, and the work would take minutes."""
    data, previous = TEXT * 400, signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        lzw.encode(data, "tiff", best=True)
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("manifest", [False, True])
def test_archives_are_written_listed_and_read(tmp_path, manifest):
    (tmp_path / "big").write_bytes(TEXT)
    with lzw.Archive(tmp_path / "x.lzw", "w", manifest=manifest) as archive:
        archive.write(tmp_path / "big", "big")
        archive.writestr("note", "h\u00e9")
        with pytest.raises(ValueError, match="newline"):
            archive.writestr("a\nb", b"")
    with lzw.Archive(tmp_path / "x.lzw") as archive:
        big = archive.open("big")
        start = big.read(300_000)
        assert archive.read("note") == "h\u00e9".encode()
        assert [(info.filename, info.file_size) for info in archive.infolist()] == [
            ("big", len(TEXT)),
            ("note", 3),
        ]
        assert start + big.read() == TEXT
        assert (archive.getinfo("big").mode is not None) == manifest
        with pytest.raises(KeyError):
            archive.read("missing")


def test_arguments_are_checked_when_the_call_is_made(tmp_path):
    (path := tmp_path / "a").write_bytes(b"precious")
    for call, error in [
        (lambda: lzw.open(path, "wb", bits=12.0), TypeError),
        (lambda: lzw.open(path, max_size=-1), ValueError),
        (lambda: lzw.open(io.StringIO(), "wb"), TypeError),
        (lambda: lzw.Archive(path, "w", max_size="9"), TypeError),
        (lambda: lzw.Archive(io.StringIO(), "w"), TypeError),
        (lambda: lzw.Archive(path.open("rb"), "w"), io.UnsupportedOperation),
        (lambda: lzw.decode(b"", "tiff", -1), ValueError),
    ]:
        with pytest.raises(error):
            call()
    assert path.read_bytes() == b"precious"
    with lzw.Archive(path, "w", manifest=1, strict=1) as archive:
        for attributes in ({"mode": -1}, {"mode": 6.5}, {"mtime": 1e30}):
            with pytest.raises((TypeError, ValueError)):
                archive.writestr(lzw.MemberInfo("bad", **attributes), b"")
        archive.writestr(lzw.MemberInfo("good", mode=0o600, is_link=0), b"")
    assert lzw.Archive(path).getinfo("good").mode == 0o600


def test_nine_bits_get_a_warning():
    for write in (lambda: lzw.compress(b"", 9), lambda: lzw.open(io.BytesIO(), "wb", bits=9)):
        with pytest.warns(lzw.LZWWarning, match="9-bit"):
            write()
