"""What an import did not carry over is listed as lines of text."""

from collections.abc import Iterator

import pandas as pd


def listing_lines(omissions: pd.DataFrame) -> Iterator[str]:
    """Yield the lines of the list. The gravest omissions come last, where a terminal leaves them in sight."""
    for status, rows in reversed(list(omissions.groupby("status", sort=False))):
        yield status.upper()
        for file, of_file in rows.groupby("file", sort=False):
            yield f"  {file}"
            for reason, items in of_file.groupby("reason", sort=False):
                values = " | ".join(f"{row.item}: {row.value}" for row in items.itertuples())
                yield f"    {values} -- {reason}".replace("\n", "\\n")
        yield ""
    if total := omissions["reserve_left_out"].sum():
        yield f"Reserves left out: {total:,.2f}. The assets are kept whole, so what backed them counts as capital."
