"""`read_claims`, and what it returns."""

import math
import os
import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from symruin.data.reading import names
from symruin.data.reading.amounts import column_values
from symruin.data.reading.dates import ORDERS, as_date, column_dates
from symruin.data.reading.delimited import read_delimited
from symruin.data.reading.layout import Layout, find_layout
from symruin.data.reading.source import FILE_SIZE, Row, option, quoted
from symruin.data.reading.workbook import is_workbook, read_workbook
from symruin.data.text_file import decoded, read_bytes
from symruin.errors import DataError, ParameterError
from symruin.numerics.domains import NONNEGATIVE_INTEGER, Domain, whole_number
from symruin.numerics.exact import exact, shown

DAYS_IN_A_YEAR = 365.25

_YEARS = Domain("between 0.000001 and 1,000,000", exact("1e-6", "years"), exact(10**6, "years"), "[]")
_DELIMITERS = {",": ",", ";": ";", "|": "|", "\t": "\t", "tab": "\t", " ": " ", "space": " ", "none": "none"}


@dataclass(frozen=True, eq=False)
class Claims:
    """`amounts` (float64) and `dates` (datetime64[D], or None) are in the file's order, and cannot be changed.

    `years` is the time observed: as given, or from the first date to the last, both included. `notes` has a line for
    each row that is not empty and is neither the header nor a claim.
    """

    amounts: np.ndarray
    dates: np.ndarray | None
    years: float | None
    amount_column: str
    date_column: str | None
    notes: tuple[str, ...] = field(default=())

    @property
    def rate(self) -> float | None:
        """Claims per year; None where `years` is unknown."""
        return None if self.years is None else len(self.amounts) / self.years

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        period = "" if self.dates is None else f" from {self.dates.min()} to {self.dates.max()}"
        rate = "" if self.rate is None else f", {self.rate:.6g} a year"
        return f"<{len(self):,} claims{period}{rate}, mean {(self.amounts / len(self)).sum():.6g}>"


def read_claims(
    path: str | os.PathLike[str],
    *,
    amount: str | int | None = None,
    date: str | int | Literal[False] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    years: object = None,
    skip_invalid: bool = False,
    header: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Claims:
    """The claims in a CSV, TSV or xlsx file, or in a bare column of numbers.

    What the file leaves in doubt is a `DataError` that names the line, the column and the option that settles it:

    - `amount`, `date`: a column's name, or its number from 1. `date=False` reads no dates.
    - `decimal`: "." or ",". `date_order`: "dmy", "mdy" or "ymd".
    - `years`: the time observed, for the rate.
    - `skip_invalid`: leave out, with a warning, rows without a positive amount or without a date.
    - `header`: the line of the column names, or 0 for none. `sheet`: a name, or a number from 1.
    - `delimiter`: ",", ";", "|", "tab", "space" or "none". `encoding`: such as "cp1250".
    """
    if not isinstance(path, str | os.PathLike) or not isinstance(name := os.fspath(path), str):
        raise ParameterError(f"path must be the name of a file, not {shown(path)}")
    for key, value in (("amount", amount), ("date", None if date is False else date), ("sheet", sheet)):
        if isinstance(value, bool) or not isinstance(value, str | int | np.integer | None):
            raise ParameterError(f"{key} must be a name, or a number from 1, not {shown(value)}")
    decimal, date_order = _choice(decimal, "decimal", (".", ",")), _choice(date_order, "date_order", ORDERS)
    delimiter = _DELIMITERS.get(_choice(delimiter, "delimiter", tuple(_DELIMITERS)) or "")
    header = None if header is None else whole_number(header, "header", NONNEGATIVE_INTEGER)
    observed = None if years is None else _years(years)

    content = read_bytes(name, FILE_SIZE)
    if is_workbook(content):
        source = read_workbook(content, name, sheet)
    elif sheet is not None:
        raise ParameterError(f"sheet applies to a workbook, but {name} is text")
    else:
        source = read_delimited(decoded(content, name, encoding), name, delimiter, decimal)
    layout = find_layout(source, header, [wanted for wanted in (amount, date) if isinstance(wanted, str)])
    when = None if date is None or date is False else layout.column(date, "date")
    money = layout.amount_column(when) if amount is None else layout.column(amount, "amount")
    if money == when:
        raise ParameterError(f"amount and date both name column {layout.label(money)}")
    when = layout.date_column(money) if date is None else when

    values = column_values(source, layout.rows, money, layout.label(money), decimal)
    days = None if when is None else column_dates(source, layout.rows, when, layout.label(when), date_order)
    kept = _claim_rows(layout, money, when, values, days, skip_invalid)
    amounts = _frozen([values[i] for i in kept], "float64")
    dates = None if days is None else _frozen([days[i] for i in kept], "datetime64[D]")
    if observed is None and dates is not None and dates.max() > dates.min():
        observed = (int((dates.max() - dates.min()).astype(int)) + 1) / DAYS_IN_A_YEAR
    if dates is not None and years is None:
        _warn_of_stray_date(layout, dates, kept)
    if dates is None and len(amounts) > 5 and _adds_up(amounts[-1], amounts[:-1].tolist()):
        message = f"{source.name}, line {layout.rows[kept[-1]].line} is the sum of the amounts above it"
        warnings.warn(f"{message}; it was read as a claim, so remove it if it is a total", stacklevel=2)
    notes = tuple(sorted(source.notes, key=lambda note: int(note.split()[1])))
    return Claims(amounts, dates, observed, layout.label(money), None if when is None else layout.label(when), notes)


def _claim_rows(
    layout: Layout, money: int, when: int | None, values: list[float | None], days: list[Any] | None, skip: bool
) -> list[int]:
    """The indices of the rows that are claims. Each other row is a total, an error, or left out on request."""
    source, kept, left_out = layout.source, list[int](), []
    above: list[float] = []
    since_total = 0
    labelled = {
        i for i, row in enumerate(layout.rows) if not (days and days[i]) and any(map(names.is_total, row.cells))
    }
    labels = Counter(_total_label(layout.rows[i]) for i in labelled)
    for i, (row, value) in enumerate(zip(layout.rows, values, strict=True)):
        flaw = _amount_flaw(row, money, value)
        if i in labelled:  # "Total" is also a kind of loss, so the row must add up, or lack a date
            last = i == len(values) - 1
            adds_up = value and (_adds_up(value, above[since_total:]) or (last and _adds_up(value, above)))
            if adds_up or (last and (days or value is None)):
                source.notes.append(f"line {row.line} is a total")
                since_total = len(above)
                continue
            if last and not flaw and labels[_total_label(row)] == 1:
                flaw = money, f"{quoted(row.at(money))} is marked as a total, but is not the sum of the amounts above"
        if not flaw and when is not None and days and not days[i]:
            cell = "the date is missing" if row.at(when) == "" else f"{quoted(row.at(when))} is not a date"
            flaw = when, f"{cell} (date=False, or --no-date, reads the amounts alone)"
        above.append(value or 0.0)
        if not flaw:
            kept.append(i)
        elif skip:
            left_out.append(row.line)
            source.notes.append(f"line {row.line} was left out: {flaw[1].partition(' (date=')[0]}")
        else:
            advice = f"correct it, or leave such rows out with {option('skip_invalid', True)}"
            if not kept and not as_date(row.at(money)) and value is None and row.at(money) != "":
                advice += f"; if the table starts further down, give its header's line with {option('header', '...')}"
            raise source.error(row.line, f"{flaw[1]}; {advice}", layout.label(flaw[0]))
    if not kept:
        raise DataError(f"{source.name} has no row with a valid claim in column {layout.label(money)}")
    if left_out:
        lines = ", ".join(map(str, left_out[:10])) + (", ..." if len(left_out) > 10 else "")
        warnings.warn(
            f"{source.name}: left out {len(left_out):,} of {len(above):,} rows, on lines {lines}", stacklevel=3
        )
    return kept


def _amount_flaw(row: Row, column: int, value: float | None) -> tuple[int, str] | None:
    if value is None:
        return column, "the amount is missing" if row.at(column) == "" else f"{quoted(row.at(column))} is not an amount"
    return None if 0 < value < math.inf else (column, f"{quoted(row.at(column))} is not a positive, finite amount")


def _total_label(row: Row) -> int:
    return next(i for i, cell in enumerate(row.cells) if names.is_total(cell))


def _adds_up(total: float, parts: list[float]) -> bool:
    """Within what rounding for display explains."""
    return len(parts) > 1 and math.isclose(total, sum(parts), rel_tol=1e-4)


def _warn_of_stray_date(layout: Layout, dates: np.ndarray, kept: list[int]) -> None:
    """One mistyped year would change the rate several times over."""
    days = np.sort(dates).astype(int)
    if len(days) < 20:
        return
    for gap, i in ((days[1] - days[0], dates.argmin()), (days[-1] - days[-2], dates.argmax())):
        if gap > max(DAYS_IN_A_YEAR, (days[-1] - days[0]) / 2):
            place = f"{layout.source.name}, line {layout.rows[kept[i]].line}"
            advice = f"correct it, or give the time observed with {option('years', '...')}"
            warnings.warn(
                f"{place}: {dates[i]} lies far from all other dates and lowers the rate; {advice}", stacklevel=3
            )


def _years(value: object) -> float:
    number = _YEARS(value, "years")
    if not number.is_number:
        raise ParameterError(f"years must be a number, not {shown(number)}")
    return float(number)


def _choice(value: object, name: str, choices: tuple[str, ...]) -> str | None:
    if value is not None and not (isinstance(value, str) and value.lower() in choices):
        raise ParameterError(f"{name} must be one of {', '.join(map(repr, choices))}, not {shown(value)}")
    return None if value is None else str(value).lower()


def _frozen(values: list[Any], dtype: str) -> np.ndarray:
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
