"""`decode_into`, the bytes before a fault, and the manual's recipes for tifffile and pypdf."""

import io
import pathlib
import re

import numpy
import pypdf
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import lzw_archiver as lzw

TEXT = b"".join(b"%d,%d\n" % (n, n * n % 997) for n in range(70_000))
MANUAL = pathlib.Path(__file__).parents[2] / "docs" / "python.md"
sizes = st.integers(0, 300) | st.integers(0, len(TEXT))


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.sampled_from(["tiff", "gif", "pdf", "z", "fixed12"]), sizes, sizes)
def test_decode_into_stops_at_the_end_of_the_stream_or_the_buffer(name, size, room):
    out = bytearray(b"." * room)
    count = lzw.decode_into(lzw.encode(TEXT[:size], name), out, name, strict=True)
    assert count == min(size, room)
    assert out == TEXT[:count] + b"." * (room - count)


def test_decode_into_takes_any_contiguous_buffer():
    array = numpy.zeros((30, 40), "<u2")
    assert lzw.decode_into(lzw.encode(TEXT, "tiff"), array, "tiff") == array.nbytes
    assert array.tobytes() == TEXT[: array.nbytes]
    assert lzw.decode_into(b"", array[:0], "tiff") == 0
    for unfit in (b"read-only", array.T):
        with pytest.raises(TypeError, match="writable, contiguous"):
            lzw.decode_into(b"", unfit, "tiff")


@pytest.mark.parametrize("size", [200, 100_000])
def test_an_error_has_the_bytes_before_the_fault(size):
    good = lzw.encode(TEXT[:size], "tiff")[:-3]
    with pytest.warns(lzw.LZWWarning):
        before = lzw.decode(good, "tiff")
    damaged = good + b"\xff" * 9
    out = bytearray(size + 99)
    for decode in (
        lambda: lzw.decode(damaged, "tiff"),
        lambda: lzw.decode(damaged, "tiff", size + 99),
        lambda: lzw.decode_into(damaged, out, "tiff"),
    ):
        with pytest.raises(lzw.LZWError) as caught:
            decode()
        assert caught.value.partial.startswith(before)
        assert len(caught.value.partial) < len(before) + 20
    assert out.startswith(before)
    assert lzw.decode_into(damaged, bytearray(len(before)), "tiff") == len(before)


def test_a_read_to_the_end_has_the_bytes_before_the_fault():
    file = lzw.open(io.BytesIO(lzw.compress(TEXT[:9999])[:-9] + b"\xff" * 9))
    start = file.read(5)
    with pytest.raises(lzw.LZWError) as caught:
        file.read()
    assert (start + caught.value.partial)[:9900] == TEXT[:9900]


def run_recipe(package):
    recipes = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    (recipe,) = [text for text in recipes if f"import {package}" in text]
    exec(recipe, {"lzw": lzw})  # noqa: S102


def test_the_recipe_for_tifffile(monkeypatch):
    pixels = numpy.frombuffer(TEXT[: 301 * 203 * 3], numpy.uint8).reshape(301, 203, 3)
    Image.fromarray(pixels).save(file := io.BytesIO(), "TIFF", compression="tiff_lzw")
    run_recipe("tifffile")
    calls, decode_into = [], lzw.decode_into
    monkeypatch.setattr(lzw, "decode_into", lambda *args: calls.append(1) or decode_into(*args))
    assert (tifffile.imread(io.BytesIO(file.getvalue())) == pixels).all()
    assert calls


def test_the_recipe_for_pypdf(monkeypatch):
    run_recipe("pypdf")
    calls, decode = [], lzw.decode
    monkeypatch.setattr(lzw, "decode", lambda *a, **k: calls.append(1) or decode(*a, **k))
    stream = pypdf.generic.EncodedStreamObject()
    stream[pypdf.generic.NameObject("/Filter")] = pypdf.generic.NameObject("/LZWDecode")
    stream._data = lzw.encode(TEXT, "pdf")
    assert stream.get_data() == TEXT
    assert calls
