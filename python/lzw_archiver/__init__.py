"""Fast LZW: Unix ``.Z`` files, the streams in GIF, TIFF and PDF, and lzw's archives.

>>> import lzw_archiver
>>> lzw_archiver.decompress(lzw_archiver.compress(b"orbits"))
b'orbits'
"""

from ._archive import Archive, MemberInfo
from ._errors import LZWError, LZWWarning
from ._files import open
from ._memory import compress, decode, decompress, encode

__all__ = [
    "Archive",
    "LZWError",
    "LZWWarning",
    "MemberInfo",
    "compress",
    "decode",
    "decompress",
    "encode",
    "open",
]
