"""A zipped workbook is inspected before it is parsed, for its true size and for what its XML declares."""

import io
import zipfile
import zlib

from alm.errors import InputError, Problem
from alm.limits import MAX_WORKBOOK_BYTES

_CHUNK = 2**22
_DECLARATIONS = ["<!ENTITY".encode(codec) for codec in ("utf-8", "utf-16-le")]


def checked_archive(content: bytes, label: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_WORKBOOK_BYTES:
            message = (
                f"it unpacks to {size:,} bytes; the limit is {MAX_WORKBOOK_BYTES:,}. Save the table as CSV"
            )
            raise InputError(Problem(label, message))
        # Reading each part to its stated size, where its checksum is tested, shows that the sizes are true.
        for member in archive.infolist():
            with archive.open(member) as part:
                chunk = b""
                while more := part.read(_CHUNK):
                    chunk = chunk[-16:] + more
                    if b"!" in chunk and any(declaration in chunk for declaration in _DECLARATIONS):
                        raise InputError(Problem(label, "its XML declares entities, which are refused"))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(
            Problem(label, f"expected a whole workbook; it cannot be unpacked ({error})")
        ) from error
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(Problem(label, "it is an xlsb workbook; save it as xlsx or CSV"))
    return archive
