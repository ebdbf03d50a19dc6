"""From a text file's bytes to UTF-8."""

import codecs
import re

from alm.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has no long run of accented letters, and never the pair that an accent makes in UTF-8.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|\xc3[\x80-\x9f\xa1-\xbf]")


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
    """The content without any byte-order mark, and the encoding that it had. `key` can declare one."""
    encoding = declared or _detect(content)
    if encoding is None and content.isascii():
        return content, "utf-8"
    try:
        return content.decode(encoding or "utf-8").removeprefix("\ufeff").encode(), encoding or "utf-8"
    except UnicodeError as error:
        at = getattr(error, "start", 0)
    if encoding is None and not _NOT_WESTERN.search(content):
        try:
            return content.decode("cp1252").encode(), "cp1252"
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
