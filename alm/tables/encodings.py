"""The bytes of a text file are converted to UTF-8."""

import codecs
from collections.abc import Iterator

import numpy as np

from alm.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PIECE_BYTES = 2**18
_UNDEFINED = np.isin(np.arange(256), (0x81, 0x8D, 0x8F, 0x90, 0x9D))
_SIGNS = {byte: bytes([byte]).decode("cp1252") for byte in range(0x80, 0xA0) if not _UNDEFINED[byte]}


def _is_western(content: bytes) -> bool:
    """Windows-1252 decodes nearly any bytes, so other encodings are told by what French text never holds."""
    data = np.frombuffer(content, dtype=np.uint8)
    at = np.flatnonzero(data > 0x7F)
    byte, following = data[at], data[np.minimum(at + 1, data.size - 1)]
    letters = at[byte > 0xA0]
    long_run = letters[3:] - letters[:-3] == 3
    utf8_accent = (byte == 0xC3) & (following >= 0x80) & (following < 0xC0) & (following != 0xA0)
    # The é of DOS and of Macintosh text, before a small letter.
    other_accent = ((byte == 0x82) | (byte == 0x8E)) & (following >= ord("a")) & (following <= ord("z"))
    undefined = _UNDEFINED[byte]
    return not (undefined.any() or long_run.any() or utf8_accent.any() or other_accent.any())


def _pieces(content: bytes) -> Iterator[bytes]:
    """Cut the text into runs of whole lines that are short enough to stay in the processor's cache."""
    start = 0
    while start < len(content):
        stop = content.find(b"\n", start + _PIECE_BYTES) + 1 or len(content)
        yield content[start:stop]
        start = stop


def _from_cp1252(piece: bytes) -> bytes:
    """Decode through Latin-1, which differs in a few signs only and is several times quicker."""
    text = piece.decode("latin-1")
    for byte, sign in _SIGNS.items():
        if byte in piece:
            text = text.replace(chr(byte), sign)
    return text.encode()


def _detect(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) // 4:
            return name
    return None


def to_utf8(content: bytes, label: str, declared: str | None, key: str | None) -> tuple[bytes, str]:
    """Return the content without any byte-order mark, and the encoding that it had. `key` can declare one."""
    encoding = declared or _detect(content)
    if encoding is None and content.isascii():
        return content, "utf-8"
    try:
        if encoding is None:
            # In pieces, so that another encoding fails at its first accent and a long file is not copied.
            for _ in codecs.iterdecode(_pieces(content), "utf-8"):
                pass
            return content, "utf-8"
        return content.decode(encoding).removeprefix("\ufeff").encode(), encoding
    except UnicodeError as error:
        at = getattr(error, "start", 0)
    if encoding is None:
        if all(map(_is_western, _pieces(content))):
            return b"".join(map(_from_cp1252, _pieces(content))), "cp1252"
        try:
            content.decode()
        except UnicodeDecodeError as error:
            at = error.start
    tried = encoding or "UTF-8, UTF-16 or Windows-1252"
    remedy = f", or name its encoding in {key}" if key else ""
    raise InputError(
        Problem(
            label,
            f"expected text in {tried} encoding; save the file as UTF-8{remedy}",
            row=content.count(b"\n", 0, at) + 1,
            value=f"byte 0x{content[at : at + 1].hex()}",
        )
    )
