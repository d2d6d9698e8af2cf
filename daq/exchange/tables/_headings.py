"""A column's heading, taken apart into its name and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from daq.exchange.tables._units import disagree, is_unit, plain

_LONGEST = 200
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_SEPARATOR = re.compile(r"(?:[ ,_/\\-]|(?<=[a-z]{3})\.(?=[a-z]))+")
_WORD = re.compile(r"[^\W\d_]+|\d+|[+#]")
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
# "Load x10 (N)" and "Dial (mm), hundredths" are not in N and mm.
_MULTIPLIER = re.compile(
    r"(?<![a-z])[x×*/] ?\d|\d ?[x×*](?![a-z])|\d[.,^]\d|\b10+\b ?-\d|\b100+\b"
    r"|\b(miles|cientos|centesim|milesim|decim|thousand|hundred|tenth)"
)


class Heading(NamedTuple):
    text: str
    name: str
    """Its words without the unit: lower case, no accents, one space apart."""
    unit: str


def _without_suffix(text: str) -> tuple[str, str]:
    """Takes off the longest ending that is a unit, as in `dry_density_kg_m3` or `Load/kN`."""
    text = text.rstrip(" :")
    starts = [0, *(match.end() for match in _SEPARATOR.finditer(text))]
    for start in [*starts, *([len(text) - 1] if text.endswith("%") else [])]:
        if is_unit(text[start:]):
            name = text[:start].rstrip(" ,_.")
            before = _SEPARATOR.split(name.rstrip("/-"))[-1]
            if name.endswith("/") and len(starts) > 2 and is_unit(before):
                return name, f"{before}/{text[start:]}"  # a rate, or a ring's factor
            if len(before) > 1 and before.isdecimal():
                return name, f"{before} {text[start:]}"  # a cell's capacity, or a multiple
            return name, text[start:]
    return ("", "%") if text == "%" else (text, "%" if text.startswith("%") else "")


def _rival(unit: str, name: str) -> str | None:
    """Another unit for the same thing, as in "Load, kN (kgf)"."""
    others = [*_BRACKETS.findall(name), _without_suffix(name.strip().removesuffix(" in"))[1]]
    return next((other for other in others if disagree(unit, other)), None)


def heading(text: str) -> Heading:
    return _taken_apart(text) if len(text) <= _LONGEST else Heading(text[:_LONGEST], "", "")


@lru_cache(maxsize=4096)
def _taken_apart(text: str) -> Heading:
    folded = plain(text)
    folded = (folded if " " in folded else _CAMEL.sub(" ", folded)).lower()
    bracketed = list(_BRACKETS.finditer(folded))
    units = [match for match in bracketed if is_unit(match[1])]
    if units:
        name = folded[: units[-1].start()] + " " + folded[units[-1].end() :]
        unit = units[-1][1].strip()
        if rival := _rival(unit, name):
            unit = f"{rival} or {unit}"
    else:
        name, unit = _without_suffix(folded)
        if not unit and bracketed and "/" in bracketed[-1][1]:
            name, unit = folded[: bracketed[-1].start()], bracketed[-1][1]
    if unit and (multiplier := _MULTIPLIER.search(name)):
        unit = f"{multiplier[0]}… {unit}"
    words = " ".join(_WORD.findall(name))
    if not unit and (counted := re.match(r"(horas|hours|dias|days|minutos|minutes) ", words)):
        unit, words = counted[1], f"time {words}"
    # Where people say "carga", a ton is metric.
    if unit.rstrip(".") in ("ton", "tons") and re.search(r"\b(carga|fuerza)", words):
        unit = "tf"
    return Heading(" ".join(text.split()), words, unit)
