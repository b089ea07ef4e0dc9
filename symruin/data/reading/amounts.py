"""Amounts of money as people write them. One decimal mark holds for a whole column."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from symruin.data.reading.source import Cell, Row, Source, option, quoted

_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DEM DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MAD MXN MYR "
    "NGN NOK NZD PEN PHP PKR PLN RMB RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_WORDS = r"euros?|dollars?|[dns]?kr|s?fr|rs|rp|rm|zł|kč|ft|lei|tl|руб|грн|лв|円|元|원"  # noqa: RUF001
CURRENCY = rf"(?:[a-z]{{0,3}}[$£¥€¤฿\u20a0-\u20c0]|(?:{_CODES.replace(' ', '|')}|{_WORDS})\.?)"

_MONEY = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?P<end>[.,]-{0,2})?(?P<exponent>e[-+]?[0-9]{1,4})?"
    rf"(?P<close>\))? ?(?P<after>{CURRENCY})?(?P<last>[-)])?",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_GROUPED = re.compile(r"[0-9]*|[1-9][0-9]{0,2}([.,' ])(?:(?:[0-9]{3}\1)*|(?:[0-9]{2}\1)+)[0-9]{3}")
_TYPOGRAPHY = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2212\u2013\u2014", "-")
    | {"\u2019": "'", "\uffe5": "¥", "\uffe1": "£"}
)
_ALIASES = {"eur": "€", "euro": "€", "euros": "€", "gbp": "£", "usd": "$", "us$": "$", "dollar": "$", "dollars": "$"}
_LONGEST = 80
_OUTNUMBERED = 30


class Amount(NamedTuple):
    """The value if the decimal mark is a point, and if it is a comma; None where the text does not allow that mark."""

    by_point: float | None
    by_comma: float | None
    currency: str = ""

    def by(self, mark: str) -> float | None:
        return self.by_point if mark == "." else self.by_comma


def in_ascii(text: str) -> str:
    """Full-width digits, typographic spaces and dashes as their plain forms."""
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def as_amount(cell: Cell) -> Amount | None:
    """
    >>> as_amount("1.250,50 €"), as_amount("1,250")[:2]
    (Amount(by_point=None, by_comma=1250.5, currency='€'), (1250.0, 1.25))
    """
    if isinstance(cell, float):
        return Amount(cell, cell)
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if _PLAIN.fullmatch(cell):
        return Amount(float(cell), None if "." in cell else float(cell))
    match = _MONEY.fullmatch(" ".join(in_ascii(cell).removeprefix("'").split()))
    if not match:
        return None
    signs = "".join(match[part] or "" for part in ("open", "sign", "inner", "close", "last"))
    if signs not in ("", "+", "-", "()"):
        return None
    digits, sign = match["digits"] + (match["end"] or "")[:1], "" if signs in ("", "+") else "-"
    point, comma = (_value(sign, digits, mark, match["exponent"] or "") for mark in ".,")
    currency = (match["before"] or match["after"] or "").lower().rstrip(".")
    return None if point is None and comma is None else Amount(point, comma, _ALIASES.get(currency, currency))


def _value(sign: str, digits: str, mark: str, exponent: str) -> float | None:
    whole, _, fraction = digits.partition(mark)
    if not _GROUPED.fullmatch(whole) or (fraction and not fraction.isdigit()) or (exponent and not whole.isdigit()):
        return None
    return float(f"{sign}0{''.join(filter(str.isdigit, whole))}.{fraction}{exponent}")


def column_values(
    source: Source, rows: Sequence[Row], column: int, label: str, decimal: str | None
) -> list[float | None]:
    """The column's numbers, with None for each cell that is not one."""
    amounts = [as_amount(row.at(column)) for row in rows]
    found = [(row, amount) for row, amount in zip(rows, amounts, strict=True) if amount]
    currencies = {amount.currency: row for row, amount in reversed(found) if amount.currency}
    if len(currencies) > 1:
        one, other = sorted(currencies.values(), key=lambda row: row.line)[:2]
        problem = f"{quoted(other.at(column))} is in another currency than {quoted(one.at(column))} on line {one.line}"
        raise source.error(other.line, f"{problem}; convert the amounts to one currency", label)
    mark = decimal or _decimal_mark(source, found, column, label)
    other_mark = "," if mark == "." else "."
    for row, amount in found:
        if amount.by(mark) is None:
            problem = f"{quoted(row.at(column))} is not a number with the decimal mark {mark!r}"
            witness = next((other for other, same in found if same.by(other_mark) is None), None)
            if witness and not decimal:
                problem += f", which {quoted(witness.at(column))} on line {witness.line} has; write all amounts alike"
            else:
                problem += f"; correct it, or give {option('decimal', other_mark)}"
            raise source.error(row.line, problem, label)
    return [amount.by(mark) if amount else None for amount in amounts]


def _decimal_mark(source: Source, found: list[tuple[Row, Amount]], column: int, label: str) -> str:
    votes = Counter("." if a.by_comma is None else "," for _, a in found if None in (a.by_point, a.by_comma))
    doubtful = [(row, a) for row, a in found if a.by_point != a.by_comma and None not in (a.by_point, a.by_comma)]
    if source.delimiter == "," and not votes[","] and all("." in str(row.at(column)) for row, _ in doubtful):
        return "."  # where commas part the fields, an unopposed point is the decimal mark
    if doubtful and _OUTNUMBERED * votes.total() < len(doubtful):  # a stray typing error must not decide
        row, amount = doubtful[0]
        raise source.error(
            row.line,
            f"{quoted(row.at(column))} may be {amount.by_point:.15g} or {amount.by_comma:.15g}; "
            f"give {option('decimal', '.')} for the first or {option('decimal', ',')} for the second",
            label,
        )
    return votes.most_common(1)[0][0] if votes else "."
