"""Which rows of a table are claims. Each other row is a total, an error, or left out on request."""

import datetime
import math
import warnings
from dataclasses import dataclass
from itertools import pairwise

from symruin.data.reading import names
from symruin.data.reading.layout import Layout
from symruin.data.reading.source import option, quoted
from symruin.errors import DataError

_MOST_LISTED = 10
_NEAR_THE_TOP = 10
_YEAR = 366


@dataclass(frozen=True)
class Selection:
    """`values` and `days` have an entry for each row of the layout, None where its cell is no amount or no date."""

    layout: Layout
    amount_column: int
    values: list[float | None]
    date_column: int | None
    days: list[datetime.date | None]

    def claims(self, skip_invalid: bool) -> list[int]:
        """The indices of the rows that are claims."""
        source, rows, totals = self.layout.source, self.layout.rows, self._totals()
        kept, left_out = [], []
        for i, row in enumerate(rows):
            if i in totals:
                source.notes.append(f"line {row.line} is a total")
            elif not (flaw := self._flaw(i)):
                kept.append(i)
            elif skip_invalid:
                left_out.append(row.line)
                source.notes.append(f"line {row.line} was left out: {flaw[1]}")
            else:
                raise source.error(row.line, f"{flaw[1]}; {self._advice(i, flaw[0])}", self.layout.label(flaw[0]))
        if not kept:
            raise DataError(f"{source.name} has no valid claim in column {self.layout.label(self.amount_column)}")
        if left_out:
            lines = ", ".join(map(str, left_out[:_MOST_LISTED])) + (", ..." if len(left_out) > _MOST_LISTED else "")
            _warn(f"{source.name}: left out {len(left_out):,} of {len(rows) - len(totals):,} rows, on lines {lines}")
        if all(len(row.cells) == 1 for row in rows):  # here a missing amount looks like an empty row
            gaps = (a.line + 1 for a, b in pairwise(rows) if b.line > a.line + 1)
            source.notes += [f"line {line} is empty, between amounts" for line in gaps]
        return kept

    def warn_of_hidden_total(self, kept: list[int]) -> None:
        *others, last = (self.values[i] or 0.0 for i in kept)
        if self.date_column is None and len(others) >= 5 and _adds_up(last, sum(others)):
            problem = "is the sum of the amounts above it; it was read as a claim, so remove it if it is a total"
            _warn(f"{self._place(kept[-1])} {problem}")

    def warn_of_stray_date(self, kept: list[int]) -> None:
        """One mistyped year would change the rate several times over."""
        days = sorted((day, i) for i in kept if (day := self.days[i]))
        for (day, i), (nearest, _) in (days[:2], days[:-3:-1]) if len(days) >= 20 else ():
            if abs(day - nearest).days > max(_YEAR, (days[-1][0] - days[0][0]).days / 2):
                advice = f"correct it, or give the time observed with {option('years', '...')}"
                _warn(f"{self._place(i)}: {day} lies far from all other dates and lowers the rate; {advice}")

    def _totals(self) -> set[int]:
        """Rows with a label such as Total, no date, and the sum of the rows above.

        Total is also a kind of loss. So where there are no dates, the labels count only if all such rows add up.
        """
        rows, last = self.layout.rows, len(self.values) - 1
        labelled = {i for i, row in enumerate(rows) if not self.days[i] and any(map(names.is_total, row.cells))}
        totals, whole, part = set(), 0.0, 0.0
        for i, value in enumerate(self.values):
            if i in labelled and (_adds_up(value, part) or _adds_up(value, whole)):
                totals.add(i)
                part = 0.0
            else:
                whole, part = whole + (value or 0), part + (value or 0)
        if self.date_column is not None or self.values[last] is None:
            return totals | (labelled & {last})
        if labelled - totals == {last}:
            problem = f"{quoted(rows[last].at(self.amount_column))} is marked as a total, but is not the sum above it"
            advice = "remove the row, or the word if it is a claim"
            raise self.layout.source.error(
                rows[last].line, f"{problem}; {advice}", self.layout.label(self.amount_column)
            )
        return totals if labelled == totals else set()

    def _flaw(self, i: int) -> tuple[int, str] | None:
        """The column and the problem, if the row is not a claim."""
        value, row = self.values[i], self.layout.rows[i]
        if value is None or not 0 < value < math.inf:
            column, what = self.amount_column, "an amount" if value is None else "a positive, finite amount"
        elif self.date_column is not None and not self.days[i]:
            column, what = self.date_column, "a date"
        else:
            return None
        cell = row.at(column)
        return column, f"the {what.split()[-1]} is missing" if cell == "" else f"{quoted(cell)} is not {what}"

    def _advice(self, i: int, column: int) -> str:
        ways = ["correct it", f"leave such rows out with {option('skip_invalid', True)}"]
        cell = self.layout.rows[i].at(column)
        if column == self.date_column:
            ways.append("read the amounts alone with date=False (--no-date)")
        elif self.values[i] is None and "0" <= str(cell)[:1] <= "9" and not str(cell).isascii():
            ways.append(f"name the file's code page with {option('encoding', '...')}")
        elif self.values[i] is None and i < _NEAR_THE_TOP and cell != "" and not names.is_missing(cell):
            ways.append(f"give the line of the column names with {option('header', '...')}")
        return ", or ".join(ways)

    def _place(self, i: int) -> str:
        return f"{self.layout.source.name}, line {self.layout.rows[i].line}"


def _adds_up(total: float | None, parts: float) -> bool:
    """Within what rounding for display explains."""
    return total is not None and parts != 0 and math.isclose(total, parts, rel_tol=1e-4)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
