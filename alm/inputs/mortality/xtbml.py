"""This module reads XTbML, the format of the Society of Actuaries' tables."""

import codecs
import re

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from alm.errors import InputError, Problem
from alm.inputs.mortality.series import Series, sex_of
from alm.limits import MAX_XML_BYTES

# The Society's other tables have the same form, and figures that pass for death rates.
_NOT_MORTALITY = re.compile("scale|termination|claim|factor|persistency|remarriage|recovery", re.IGNORECASE)


def is_xml(content: bytes) -> bool:
    start = content[:200].removeprefix(codecs.BOM_UTF8).lstrip(b"\xff\xfe").replace(b"\0", b"")
    return start.lstrip().startswith(b"<")


def read_xtbml(content: bytes, label: str) -> Series:
    if len(content) > MAX_XML_BYTES:
        raise InputError(
            Problem(label, f"it has {len(content):,} bytes; the limit for XML is {MAX_XML_BYTES:,}")
        )
    try:
        root = ElementTree.fromstring(content, forbid_dtd=True)
    except DefusedXmlException as error:
        raise InputError(Problem(label, "its XML has a DTD or entities, which are refused")) from error
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Problem(label, f"expected well-formed XML ({error})")) from error
    if _NOT_MORTALITY.search(kind := root.findtext(".//{*}ContentType") or ""):
        raise InputError(Problem(label, "expected a mortality table as its ContentType", value=kind))
    tables = root.findall("{*}Table")
    if len(tables) != 1:
        raise InputError(Problem(label, f"it holds {len(tables)} tables; expected XTbML with one, by age"))
    name = " ".join((root.findtext(".//{*}TableName") or "values").split())
    axes = [
        " ".join(axis.itertext()).lower() + axis.get("id", "").lower()
        for axis in tables[0].findall(".//{*}AxisDef")
    ]
    if (
        any("duration" in axis for axis in axes)
        or (tables[0].findtext(".//{*}ScalingFactor") or "0").strip() != "0"
    ):
        raise InputError(
            Problem(label, "expected a table by age, with no select period and no scaling factor")
        )

    cells = []
    for axis in tables[0].findall("{*}Values/{*}Axis"):
        for cell in axis.findall(".//{*}Y"):
            place = [text for text in (axis.get("t"), cell.get("t")) if text is not None]
            try:
                value = float(cell.text) if cell.text and cell.text.strip() else None
                # The axes' names can be swapped, but an age is always less than a year.
                age, *year = sorted(map(int, place))
                if not (
                    0 <= age <= 150 and all(1800 <= y <= 2300 for y in year) and 0 <= (value or 0) < np.inf
                ):
                    raise ValueError
            except ValueError:
                message = (
                    f"expected a figure of 0 or more at an age up to 150, but it is at {', '.join(place)}"
                )
                raise InputError(Problem(label, message, value=cell.text or "")) from None
            cells.append((age, year[0] if year else np.nan, np.nan if value is None else value))
    if not cells:
        raise InputError(Problem(label, "it holds no values; expected an XTbML table"))
    ages, years, values = np.array(cells).T
    return Series(label, name, sex_of(name), ages, values, None if np.isnan(years).any() else years)
