"""A study's mortality key is read as tables by product and sex."""

import re
from dataclasses import replace

from alm.errors import InputError
from alm.inputs.mortality.layouts import FIELDS, is_by_year, read_series
from alm.inputs.mortality.series import Series, build_table, sex_of
from alm.inputs.mortality.xtbml import is_xml, read_xtbml
from alm.schema.mortality import MortalityBySex, MortalitySource
from alm.tables import TableOptions
from alm.tables.idle_keys import refuse_keys
from alm.tables.labels import label_key, respelt
from alm.tables.names import squash, suggestion
from alm.tables.opening import Source
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from liabilities.mortality import MortalityTable
from liabilities.statutory import NAMES, statutory_tables
from model_points.table import SEXES

BySex = tuple[MortalityTable | None, ...]
# The last row of a published table stands for all later ages, as "110+".
_OPEN_AGES = {f"{age}+": age for age in range(100, 131, 5)}
_BIRTH = re.compile(r"naissance|g[ée]n[ée]ration|birth|cohort|\bTG[HF]?\d", re.IGNORECASE)


@read_once
def read_mortality(
    given: MortalitySource | MortalityBySex, key: str, reading: Reading
) -> dict[str | None, BySex]:
    """Read the tables for men and women by product. Those under None serve every product."""
    if isinstance(given, MortalitySource):
        return _read(given, key, reading, None)
    parts = [
        reading.attempt(_read, getattr(given, name), f"{key}.{name}", reading, sex)
        for sex, name in enumerate(SEXES)
    ]
    men, women = parts
    if men is None or women is None:
        raise InputError([])
    women = respelt(women, men)
    products = {*men, *women} if None in men and None in women else {*men, *women} - {None}
    absent: BySex = (None, None)
    return {
        p: (men.get(p, men.get(None, absent))[0], women.get(p, women.get(None, absent))[1]) for p in products
    }


def _read(given: MortalitySource, key: str, reading: Reading, only: int | None) -> dict[str | None, BySex]:
    if isinstance(given.file, str) and "." not in given.file and not reading.locate(given.file).exists():
        return {None: _built_in(given, key, reading)}
    found = _series(Source(given.file, given, key, reading, ""), given)
    if all(series.generation is None for series in found):
        refuse_keys(given, ["by_generation"], key, f"{found[0].file} is by age alone", reading)
    if given.units:
        refuse_keys(
            given, ["per"], key, f"{key}.units gives the unit too; expected one or the other", reading
        )
    names = [*dict.fromkeys(series.product for series in found if series.product)]
    spellings = {label_key(name): name for name in reversed(names)}  # each sex may have a sheet of its own
    found = [replace(s, product=spellings[label_key(s.product)]) if s.product else s for s in found]
    tables: dict[str | None, BySex] = {}
    for product in dict.fromkeys(series.product for series in found):
        of_product = [series for series in found if series.product == product]
        if len(of_product) == 1 and product is None:
            _warn_of_sex(of_product[0], only, key, reading)
            of_product = [replace(of_product[0], sex=None)]
        by_sex = [_of_sex(of_product, sex, key) if only in (None, sex) else None for sex in range(len(SEXES))]
        built = {s: build_table(s, given, key, reading) for s in dict.fromkeys(by_sex) if s}
        tables[product] = tuple(built[series] if series else None for series in by_sex)
    return tables


def _of_sex(found: list[Series], sex: int, key: str) -> Series | None:
    fitting = [series for series in found if series.sex in (sex, None)]
    if len(fitting) > 1:
        raise fitting[0].problem(f"it holds several tables for sex {SEXES[sex]}; choose with {key}.sheet")
    return fitting[0] if fitting else None


def _warn_of_sex(series: Series, only: int | None, key: str, reading: Reading) -> None:
    if only is None:
        remedy = f'to give each its own, set {key} = {{ M = "...", F = "..." }}'
        reading.warnings.append(f"{series.file} holds one table, which is applied to both sexes; {remedy}")
    elif series.sex not in (None, only):
        reading.warnings.append(f"{key} is table {series.label} of {series.file}, which is of the other sex")


def _built_in(given: MortalitySource, key: str, reading: Reading) -> BySex:
    name = next((name for name in NAMES if squash(name) == squash(given.file)), None)
    if name is None:
        message = f"it is no file and no built-in table; {suggestion(given.file, NAMES)}"
        raise InputError(reading.about(key, message, given.file))
    idle = [option for option in MortalitySource.model_fields if option != "file"]
    refuse_keys(given, idle, key, "a built-in table does not take it", reading)
    return statutory_tables(name)


def _series(source: Source, given: MortalitySource) -> list[Series]:
    if is_xml(source.content):
        refuse_keys(given, TableOptions.model_fields, source.key, "XTbML does not take it", source.reading)
        series = read_xtbml(source.content, source.label)
        if series.generation is not None:
            _check_years(series.label, source, given)
        return [series]
    ages = _OPEN_AGES | given.values.get("age", {})
    source.options = given.model_copy(update={"values": given.values | {"age": ages}})
    sheets: list[str | None] = [None]
    if (
        source.workbook
        and given.sheet is None
        and sorted(map(str, map(sex_of, source.workbook.sheets))) == ["0", "1"]
    ):
        sheets = list(source.workbook.sheets)
    found = []
    for sheet in sheets:
        table = source.table(FIELDS, sheet)
        title = sheet or given.sheet or ""
        if is_by_year(table):
            _check_years(" ".join([title, *table.header.groups[:3], table.header.names[0]]), source, given)
        found += [
            replace(series, sex=sex_of(title)) if series.sex is None else series
            for series in read_series(table, title, given.holds)
        ]
    return found


def _check_years(titles: str, source: Source, given: MortalitySource) -> None:
    """Refuse years that nothing shows to be years of birth, since a table by calendar year looks the same."""
    if not given.by_generation and not _BIRTH.search(titles):
        message = (
            f"{source.label} does not say that its years are years of birth; if so, set this key to true"
        )
        raise InputError(source.reading.about(f"{source.key}.by_generation", message))
