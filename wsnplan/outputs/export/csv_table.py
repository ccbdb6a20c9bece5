"""Tables as CSV that a spreadsheet opens as it is meant."""

import csv
from pathlib import Path

from wsnplan.gis.port import Layer


def write_csv(table: Layer, path: Path) -> None:
    """The byte order mark tells Excel the encoding. Text is quoted, or one that also splits at ; would cut it up."""
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = (map(_cell, row) for row in zip(*(values for _, values in table.columns.values()), strict=True))
        csv.writer(file).writerow(map(guarded, table.columns))
        file.writelines(",".join(row) + "\r\n" for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return '"' + guarded(value).replace('"', '""') + '"'
    return "" if value is None else str(value)


def guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking it for a formula."""
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return ("'" * is_formula + text).replace("\0", "\ufffd")
