"""What a column's name and description say: its maturity, its quote and its units."""

import re
from dataclasses import dataclass

_YEARS_PER = {
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "j", "jahr", "jahre", "jahren", "an", "ans"), 1.0),
    **dict.fromkeys(("m", "mo", "mos", "mth", "mths", "month", "months", "monat", "monate", "mois"), 1 / 12),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks", "woche", "wochen"), 7 / 365),
    **dict.fromkeys(("d", "day", "days", "tage", "jours"), 1 / 365),
}
# P1D and P1M, which the Bundesbank puts above its series, are frequencies.
_TENOR = re.compile(rf"(?<![\d.,])(?<!\bp)(\d+(?:[.,]\d+)?)[-_ ]?({'|'.join(_YEARS_PER)})(?![a-z])")
_NOT_A_YIELD = re.compile(
    r"inflation|indexed|\b(?:tips|real|reel|forward|fwd|spread|minus|break ?even|premium|change|chg|volume"
    r"|parameters?|vol|volatility|price|futures?|xii"
    r"|dfii\d+|svenf\d+|sven1f\d+|if \d+[ym]|t\d+y(?:ie|ff|ifr)m?)\b|termin"
)
_PRIVATE = re.compile(r"libor|euribor|swap|\bois\b|commercial paper|euro ?dollar|deposit|corporate|interbank")

# Publishers' codes: the pattern, whose group is the maturity; the years in its unit; the quote; the issuer.
_MONTH, _WEEK, _DAY = 1 / 12, 7 / 365, 1 / 365
_CODES = [
    (re.compile(rf"(?<![A-Z0-9]){pattern}(?![A-Z0-9])"), years, quote, government)
    for pattern, years, quote, government in (
        (r"[DW]?GS(\d+)", 1.0, "par-semi-annual", True),
        (r"[DW]?GS(\d+)MO?", _MONTH, "par-semi-annual", True),
        (r"[DW]?TB(\d)(?:MS)?", _MONTH, "discount", True),
        (r"[DW]?TB(\d)WK", _WEEK, "discount", True),
        (r"[DW]?TB(\d)YR", 1.0, "discount", True),
        (r"[DWM]ED(\d)", _MONTH, "money-market", False),
        (r"DCP[NF](\d)M", _MONTH, "discount", False),
        (r"[DWM]SWP(\d+)", 1.0, "par-semi-annual", False),
        (r"THREEFY(\d+)", 1.0, "zero-continuous", True),
        (r"RIFLGFCY(\d\d)_N", 1.0, "par-semi-annual", True),
        (r"RIFLGFCM(\d\d)_N", _MONTH, "par-semi-annual", True),
        (r"RIFSGFSW(\d\d)_N", _WEEK, "discount", True),
        (r"RIFSGFSM(\d\d)_N", _MONTH, "discount", True),
        (r"RIFSGFSY(\d\d)_N", 1.0, "discount", True),
        (r"RIFSPP[NF]AAD(\d\d)_N", _DAY, "discount", False),
        (r"BC_(\d+)MONTH", _MONTH, "par-semi-annual", True),
        (r"BC_(\d+)YEAR", 1.0, "par-semi-annual", True),
        (r"SVENY(\d\d)", 1.0, "zero-continuous", True),
        (r"SVENPY(\d\d)", 1.0, "par-semi-annual", True),
        (r"ZST[. ]ZI[. ].*[. ]R(\d\d)XX", 1.0, "zero-annual", True),
        (r"ZST[. ]ZI[. ].*[. ]R(\d\d5)X", 0.1, "zero-annual", True),
        (r"ZAR[. ]ZI[. ].*[. ]R(\d\d)XX", 1.0, "par-annual", True),
        (r"ZAR[. ]ZI[. ].*[. ]R(\d\d5)X", 0.1, "par-annual", True),
        (r"R(\d\d)XX", 1.0, None, True),
        (r"R(\d\d5)X", 0.1, None, True),
        (r"EURIBOR(\d+)MD_", _MONTH, "money-market", False),
        (r"EURIBOR(\d+)YD_", 1.0, "money-market", False),
    )
]
_BANK_OF_ENGLAND = re.compile(r"\bIU[DMQA]A?([SML])N(PY|ZC)\b")
_QUOTE_WORDS = [
    (re.compile(pattern), quote)
    for pattern, quote in (
        (r"discount basis|bank discount", "discount"),
        (r"constant maturit|coupon equivalent|investment basis|\bcmt\b", "par-semi-annual"),
        (r"\bpy \d+[ym]", "par-continuous"),
        (r"\bsr \d+[ym]", "zero-continuous"),
        (r"j[aä]hrl\w*\.? kupon|annual coupon", "par-annual"),
        (r"(?:gbp|sterling).*libor|libor.*(?:gbp|sterling)", "money-market-365"),
        (r"zinsstruktur.*svensson|term structure of interest rates on listed federal", "zero-annual"),
        (r"libor|euribor|euro ?dollar|money market|deposit", "money-market"),
        (r"\bpar\b", "par"),
        (r"\bzero\b|\bspot\b|kassazins|nullkupon|rendobli", "zero"),
    )
]
_COMPOUNDING_WORDS = {
    "continuous": r"continuous",
    "semi-annual": r"semi ?annual(?:ly)? compound",
    "annual": r"annual(?:ly)? compound",
}
_PERCENT_CODES = re.compile(
    r"(?i)\b(?:dfedtar[lu]?|dff|effr|fedfunds|sofr|ecb(?:mrrfr|dfr|mlfr)|iudbedr|iudsoia|rifsp\w+|dfii\d+)\b"
    r"|\.kr\.|\b(?:sr|py)_\d+[ym]|snb(?:offzisa|gwdzid|band)|rendobli"
)


@dataclass(frozen=True)
class YieldLabel:
    """`quote` is None where the label does not say, and "par" or "zero" where it omits the compounding."""

    maturity: float
    quote: str | None
    government: bool


def yield_label(name: str, description: str = "") -> YieldLabel | None:
    """What a column is, if it is a nominal yield of one maturity."""
    text = f"{name} {description}"
    for pattern, years, quote, government in _CODES:
        if (match := pattern.search(name.upper())) and int(match[1]) and not _NOT_A_YIELD.search(words(name)):
            return YieldLabel(round_years(int(match[1]) * years), quote or quote_in(text), government)
    if match := _BANK_OF_ENGLAND.search(name.upper()):
        quote = "par-semi-annual" if match[2] == "PY" else "zero-continuous"
        return YieldLabel({"S": 5.0, "M": 10.0, "L": 20.0}[match[1]], quote, True)
    maturity = maturity_in(name) or maturity_in(description)
    if maturity is None or _NOT_A_YIELD.search(words(text)):
        return None
    return YieldLabel(maturity, quote_in(text), not _PRIVATE.search(words(text)))


def maturity_in(label: str) -> float | None:
    """The one maturity that a label names, in years."""
    text = label.lower()
    if match := re.fullmatch(r"([ym])_?(\d+)", text):
        text = match[2] + match[1]
    # The SNB's 10J0 is the Confederation's ten years, and 10J1 another issuer's.
    text = re.sub(r"\b\d+j[1-9]\b", "", text)
    text = re.sub(r"(\d+)[ _]?y(?:ears?)?[ _-]?(\d+)[ _-]?m(?:onths?)?(?![a-z])", _in_months, text)
    tenors = _TENOR.findall(text)
    found = {round_years(float(count.replace(",", ".")) * _YEARS_PER[unit]) for count, unit in tenors}
    if len(found) != 1 or re.search(r"\d[ym]\d+y|\d ?(?:-|to|bis) ?\d+ ?[yj]", text):  # 5y5y, 3 to 5 years
        return None
    maturity = found.pop()
    return maturity if 0 < maturity <= 100 else None


def _in_months(match: re.Match[str]) -> str:
    # FRED's T10Y3M is a spread, where the ECB's SR_10Y3M is a maturity.
    return match[0] if match.string[: match.start()] == "t" else f"{12 * int(match[1]) + int(match[2])}m"


def round_years(years: float) -> float:
    """Give whole months one value, however they were spelled: 0.0833 years is 1/12."""
    months = round(12 * years)
    return months / 12 if months and abs(years - months / 12) < 5e-4 else years


def maturity_name(years: float) -> str:
    for unit, count in (("y", years), ("m", 12 * years), ("w", years * 365 / 7), ("d", 365 * years)):
        if abs(count - round(count)) < 1e-9:
            return f"{round(count)}{unit}"
    return f"{12 * years:g}m" if years < 1 else f"{years:g}y"


def quote_in(label: str) -> str | None:
    text = words(label)
    quote = next((quote for pattern, quote in _QUOTE_WORDS if pattern.search(text)), None)
    compounding = next(
        (name for name, pattern in _COMPOUNDING_WORDS.items() if re.search(pattern, text)), None
    )
    return f"{quote or 'zero'}-{compounding}" if compounding and quote in (None, "par", "zero") else quote


def is_other_series(label: str) -> bool:
    """Whether a title speaks of real yields, forward rates or spreads."""
    return bool(re.search(r"\b(?:real yield|real spot|forward|inflation indexed|spreads?)\b", words(label)))


def stated_units(name: str, description: str, title: str) -> str | None:
    for text in (words(f"{name} {description}"), words(title)):
        stated = [
            units
            for units, pattern in (
                ("percent", r"%|per ?cent|prozent|pour ?cent|\b(?:pct|pcpa)\b"),
                ("basis-points", r"basis ?p(?:oint|unkt)|\bbps?\b"),
                ("decimal", r"\bin decimals?\b|\(decimals?\)|\bdecimal$"),
            )
            if re.search(pattern, text)
        ]
        if stated:
            return stated[0] if len(stated) == 1 else None
    coded = any(pattern.search(name.upper()) for pattern, *_ in _CODES) or _BANK_OF_ENGLAND.search(
        name.upper()
    )
    return "percent" if coded or _PERCENT_CODES.search(f"{name} {title}") else None


def is_rate(name: str, description: str) -> bool:
    """Whether a column is surely an interest rate, and so not in the thousands."""
    if yield_label(name, description) or stated_units(name, description, "") == "percent":
        return True
    return bool(re.search(r"\b(?:yield|target|taux)\b|zins|rendite|(?<!exchange )\brate\b", words(name)))


def words(label: str) -> str:
    """Lower case, with spaces for the marks that join words."""
    return " ".join(re.sub(r"[-_/]", " ", label.lower()).split())
