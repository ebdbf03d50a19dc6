"""These are the keys of the inventory, which is the insurer's one list of assets."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from alm.schema.forms import Source
from alm.tables.options import File, Name, TableOptions


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class InventoryKeys(TableOptions):
    file: File
    """The [list of assets](inventory.md): S.06.02's table of positions, its two tables joined, or a plain table."""
    asset_table: Source | None = None
    """S.06.02's second table, which has one row for each asset."""
    side_tables: Annotated[list[Source], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Tables that add book values, coupons or any other column, by asset id or by asset id and fund."""
    fund: Annotated[list[Name], BeforeValidator(_as_list)] | None = None
    """The value, or values, of the column `fund` whose lines this fund holds. By default, the name in [funds.NAME]
    if the funds share the inventory, and otherwise every line."""
    look_through: Annotated[list[str], BeforeValidator(_as_list)] = Field(default_factory=list)
    """The TPT files of the investment funds, or folders of such files."""
    fund_holdings: Source | None = None
    """A [plain table](investment-funds.md#a-plain-table-of-holdings) of what investment funds hold, for those that
    have no TPT file. `alm roll` writes one."""
    without_look_through: Literal["refuse", "equity"] = "refuse"
    """What becomes of an investment fund that `look_through` does not describe: it is refused, or it is taken as
    type 2 equity."""
