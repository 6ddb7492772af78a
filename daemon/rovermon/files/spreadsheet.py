"""CSV in which a name stays text and a length keeps its tenths of a millimetre."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import TextIO

_FORMULA_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")


def write_csv(
    out: TextIO,
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    decimal_comma: bool = False,
) -> None:
    """The unit at the end of a column's name decides its decimals."""
    formats = [
        ".10f" if c.endswith("_deg") else ".4f" if c.endswith("_m") else "g" for c in columns
    ]
    sign = "," if decimal_comma else "."

    def cell(value: object, number_format: str) -> object:
        if isinstance(value, float):
            return format(value, number_format).replace(".", sign)
        if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
            return "'" + value
        return value

    writer = csv.writer(out, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(cell, row, formats) for row in rows)


def excel_csv(
    columns: Sequence[str], rows: Iterable[Sequence[object]], decimal_comma: bool = False
) -> bytes:
    """With the byte order mark, without which Excel garbles Vietnamese."""
    out = io.StringIO(newline="\r\n")
    write_csv(out, columns, rows, decimal_comma)
    return out.getvalue().encode("utf-8-sig")
