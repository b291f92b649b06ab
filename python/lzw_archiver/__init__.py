"""Fast LZW: Unix ``.Z`` files, the streams in GIF, TIFF and PDF, and lzw's archives.

>>> import lzw_archiver
>>> lzw_archiver.decompress(lzw_archiver.compress(b"orbits"))
b'orbits'
"""

from . import _native
from ._archive import Archive
from ._errors import LZWError, LZWWarning
from ._files import open
from ._members import MemberInfo
from ._memory import compress, decode, decode_into, decompress, encode
from ._register import register

__version__ = _native.VERSION
__all__ = [
    "Archive",
    "LZWError",
    "LZWWarning",
    "MemberInfo",
    "compress",
    "decode",
    "decode_into",
    "decompress",
    "encode",
    "open",
    "register",
]
