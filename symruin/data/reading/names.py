"""What the words in a header, or in a row that is no claim, say."""

import re
import unicodedata

from symruin.data.reading.amounts import CURRENCY
from symruin.data.reading.source import Cell


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b")


_MONEY = _any_of(
    r"\w*amounts? amt loss(es)? paid payments? payouts? incurred reserves? outstanding costs? severity claim.?sizes? "
    r"totals? gross net indemnity \w*betrag schadenh\w+ \w*aufwand zahlung montant cout importe monto importo "
    r"\w*bedrag \w*bel\w?[bp]p? kwota"
)
_MAYBE_MONEY = _any_of(rf"claims? sizes? values? valor damages? sum schaden sinistres? siniestros? skade {CURRENCY}")
_NOT_MONEY = _any_of(
    r"\w*id(?<!paid) no nr nbr num \w*number \w*nummer numero ref reference code index row rownames unnamed count "
    r"year yr \w*jahr annee month quarter week day age zip postcode policy premium deductible limit exposure "
    r"ratio type status (sum|amount|value).insured insured.(sum|amount|value)"
)
_DATE = _any_of(r"\w*dates?(?<!to.date) \w*datum dato data fecha datetime timestamp dol occurred")
_TOTAL = re.compile(r"(?:grand |sub ?)?totals?|total general|totale|totaal|sum|summe|somme|gesamt(?:summe)?|i alt")
_MISSING = re.compile(r"#.*|n\.?/?a\.?|nan|null|none|nil|[-+]?inf(?:inity)?|tbd|unknown|missing|pending|[-?.]+")
_UNIT = re.compile(
    rf"[(\[].*[)\]]|[-=:_ ]{{3,}}|units?|text|date|[dmyjt]{{1,4}}([-/.][dmyjt]{{1,4}}){{2}}"
    rf"|(?:in )?(?:(?:[km]|mio|mn|millions?|thousands?|'?000s?)\.? ?)?{CURRENCY} ?(?:[km]|mio|millions?|'?000s?)?",
    re.IGNORECASE,
)


def words(cell: Cell) -> str:
    """In lower case, without accents and punctuation.

    >>> words("ClaimID"), words(" Coût_total (€)")
    ('claim id', 'cout total')
    """
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell)[:200])
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def money_rank(name: Cell) -> int:
    """2 for a name of amounts, 1 for what may be one, 0 for an unknown name, -1 for a name of something else."""
    text = words(name)
    if _NOT_MONEY.search(text) or _DATE.search(text) or str(name).endswith("#"):
        return -1
    return 2 if _MONEY.search(text) else 1 if _MAYBE_MONEY.search(text) else 0


def names_dates(name: Cell) -> bool:
    return bool(_DATE.search(words(name))) and words(name) != "data"


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and bool(_TOTAL.fullmatch(cell.lower().rstrip(":. ")))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell.lower()))


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_UNIT.fullmatch(cell))
