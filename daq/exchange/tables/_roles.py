"""Which column is which, from the words and units of the headings."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from daq.exchange.tables._headings import Heading, heading
from daq.exchange.tables._options import Content
from daq.exchange.tables._units import Dimension, is_unit, plain, unit_of


def _words(alternatives: str) -> Callable[[str], object]:
    """A test for any of these words; `*` stands for any ending."""
    pattern = "|".join(alternatives.split()).replace("*", r"\w*").replace("_", " ")
    return re.compile(rf"\b(?:{pattern})\b").search


_NOT_MEASURED = _words(
    "max* minim* peak pico limit* upper lower set setpoint patron* optim* opt rate speed veloci*"
    " factor constant* capaci* area diamet* surcharge sobrecarga seating increment* parcial*"
)
# A form's depths are planned ones; its "standard load" and "scheduled time" are not readings.
_PLANNED = _words("estandar standard std referen* nominal target schedul* program* teoric* theor*")
_RAW = _words("raw crud[ao] brut[ao]")
_INDEX = _words("no nro num* id index indice")
_PENETRATION = _words("penetra* pen penet")
_MOVEMENT = _words(
    "stroke carrera desplaz* despl disp displ* deform* def profund* depth recorrido travel posi*"
    " extension asentamiento hundimiento settlement deflec* lvdt"
)
_LOAD = _words("carga* load* fuerza* force* resist*")
_STRESS = _words("esfuerzo* stress presion pressure unitaria")
_RING = _words("anillo* ring proving dinamom* aro")
_READING = _words("lectura* lect lec reading* read")
_DIAL = _words("dial* extensom* microm* deformim* gauge gage caratula indica*")
_SWELL = _words("expansi* exp swell* hinchamiento* heave")
_SIZE = _words("altura height length longitud espesor thickness strain")
_TIME = _words("tiempo* time* duraci* duration")
_ELAPSED = _words("transcurr* elapsed acumulado inmersi* soak* saturaci*")
_DATE = _words("fecha* date* timestamp")
_WATER = _words("humedad moisture mc wc omc contenido water agua")
_NOT_WATER = _words("sat* agregad* anadid* added higrosc* hygrosc* relativ* zav air")
_DENSITY = _words(
    "densi* dens volum.?tric* vol_sec* vol_hum* unit_w* unitari* especific* gamma"
    " [pm]_?v(?:_?[sh])?"
)
_DRY = _words("sec[ao]s? sec dry dd [pm]_?[ve]_?s")
_WET = _words("h.?med[ao]s? hum wet moist bulk total [pm]_?v_?h")
_MOULD = _words("molde* mould* mold* cilindro cylinder")
_CAPSULE = _words("capsula* caps? tara tare tin can container recipiente flanera charola pan")
_SOIL = _words("suelo soil muestra sample specimen especimen material")
_VOLUME = _words("volumen volume vol")

# A rank says how surely a heading names a role; the lowest wins, and a tie is ambiguous.
_Rank = int | None
_BY_UNIT_ALONE = 5


def _is_measured(head: Heading, role: str) -> bool:
    return not _NOT_MEASURED(head.name) and (role == "penetration" or not _PLANNED(head.name))


def _in(head: Heading, *dimensions: Dimension) -> bool:
    return unit_of(head.unit, *dimensions) is not None


def _could_be(head: Heading, *dimensions: Dimension) -> bool:
    """Its unit fits, or it has none that we know; a unit that fits nothing is refused later."""
    return _in(head, *dimensions) or not _in(head, *_DIMENSIONS)


def _penetration(head: Heading) -> _Rank:
    name = head.name
    if _RING(name) or _TIME(name) or not _could_be(head, "length", "divisions"):
        return None
    if _PENETRATION(name) and (_in(head, "length") or not (_LOAD(name) or _STRESS(name))):
        return 3 if _PLANNED(name) else 1
    if _PLANNED(name):
        return None
    if _LOAD(name) or _SWELL(name) or _SIZE(name) or _STRESS(name):
        return None
    if _MOVEMENT(name):
        return 2
    return _BY_UNIT_ALONE if _in(head, "length") else None


def _load(head: Heading, has_ring: bool = False) -> _Rank:
    name, dial_rank = head.name, 0 if has_ring else 2
    if _TIME(name) or not _could_be(head, "force", "stress", "divisions", "length"):
        return None
    if _in(head, "stress") or (_STRESS(name) and not _in(head, "force")):
        return 3
    if _in(head, "force"):
        if _LOAD(name) or _RING(name):
            return 1
        # "Peso (kg)" is a mass, and a bare "N" or "t" is a row's number or a time.
        is_symbol = head.text.lower() in ("n", "t")
        return None if is_symbol or (name and _in(head, "mass")) else _BY_UNIT_ALONE
    if _PENETRATION(name) and (head.unit or not _LOAD(name)) and not _RING(name):
        return None
    if _LOAD(name):
        return dial_rank if is_unit(head.unit) or _DIAL(name) or _READING(name) else 1
    if _RING(name) or _in(head, "divisions"):
        return dial_rank
    return 6 if (_READING(name) or _DIAL(name)) and not _INDEX(name) else None


def is_load(head: Heading) -> bool:
    return bool(_LOAD(head.name)) and _in(head, "force") and _is_measured(head, "load")


def is_elapsed(head: Heading) -> bool:
    return bool(_ELAPSED(head.name))


def _time(head: Heading) -> _Rank:
    name = head.name
    if _DATE(name) or not _could_be(head, "time"):
        return None
    if head.unit in ("hora", "hour") and not _ELAPSED(name):
        return 4
    if _ELAPSED(name) and (_TIME(name) or _in(head, "time") or " " not in name):
        return 1
    if _in(head, "time") and (_TIME(name) or name in ("", "t")):
        return 3 if head.unit in ("dia", "day") else 2
    return 4 if _TIME(name) or name.startswith("hora ") else None


def _dial(head: Heading) -> _Rank:
    name = head.name
    if _PENETRATION(name) or _RING(name) or _LOAD(name) or _TIME(name) or _DATE(name):
        return None
    if not _could_be(head, "length", "divisions"):
        return None
    if _DIAL(name) or (_READING(name) and head.unit):
        return 1
    if _SWELL(name) or _MOVEMENT(name):
        return 2 if head.unit else 4
    if _READING(name) and not _INDEX(name):
        return 3
    return _BY_UNIT_ALONE if _in(head, "length") else None


def _water(head: Heading) -> _Rank:
    name = head.name
    if _NOT_WATER(name) or _DENSITY(name) or not _could_be(head, "ratio"):
        return None
    if _CAPSULE(name) or name.startswith(("masa", "peso", "mass", "weight")):
        return None
    return 1 if _WATER(name) or name in ("w", "ω", "m c", "w c") else None


def _density(head: Heading) -> str | None:
    name = head.name
    if _NOT_WATER(name) or not _could_be(head, "density"):
        return None
    symbol = re.search(r"(?:[γρ]|\bgamma|\brho|^[ygp]) ?([dsmhwb])\b", name)
    if not (symbol or _DENSITY(name) or _in(head, "density")):
        return None
    if _DRY(name) or (symbol and symbol[1] in "ds"):
        return "density"
    return "wet_density" if _WET(name) or symbol else "unsaid_density"


def _mass(head: Heading) -> str | None:
    """The masses of M-MMP-1-09 Figure 3."""
    name = head.name
    if _DENSITY(name) or _WATER(name) or (_INDEX(name) and not head.unit):
        return None
    if _VOLUME(name) or (_MOULD(name) and _in(head, "volume") and not _in(head, "mass")):
        return "volume"
    weighed = _in(head, "mass") or name.startswith(("masa", "peso", "mass", "weight", "wt"))
    if not (weighed or "+" in name or name in ("tara", "tare")):
        return None
    if _MOULD(name):
        filled = _SOIL(name) or _WET(name) or "+" in name
        return None if _DRY(name) else "mould_and_soil" if filled else "mould"
    if _CAPSULE(name) or name in ("wet", "dry"):
        return "dry" if _DRY(name) else "wet" if _WET(name) else "tare"
    return "soil" if _WET(name) and _SOIL(name) else None


def _named(classify: Callable[[Heading], str | None], role: str) -> Callable[[Heading], _Rank]:
    return lambda head: 1 if classify(head) == role else None


@dataclass(frozen=True)
class _Role:
    rank: Callable[[Heading], _Rank]
    dimensions: tuple[Dimension, ...]
    option: str
    """The stem of its `_column` and `_unit` options."""


_MASSES = ("mould_and_soil", "mould", "soil", "tare", "wet", "dry")
ROLES: dict[str, _Role] = {
    "penetration": _Role(_penetration, ("length",), "penetration"),
    "load": _Role(_load, ("force", "stress", "divisions", "length"), "load"),
    "dial": _Role(_dial, ("length",), "dial"),
    "time": _Role(_time, ("time",), "time"),
    "date": _Role(lambda head: 1 if _DATE(head.name) else None, ("time",), "time"),
    "water": _Role(_water, ("ratio",), "water"),
    **{
        name: _Role(_named(_density, name), ("density",), "density")
        for name in ("density", "wet_density", "unsaid_density")
    },
    **{name: _Role(_named(_mass, name), ("mass",), "mass") for name in _MASSES},
    "volume": _Role(_named(_mass, "volume"), ("volume",), "volume"),
}
_DIMENSIONS = tuple({each: None for role in ROLES.values() for each in role.dimensions})

# A table needs one choice from each group, and takes the first that it has whole.
_NEEDS: dict[Content, tuple[tuple[str, ...], ...]] = {
    "curve": (("penetration",), ("load",)),
    "swell": (("dial",), ("time", "date")),
    "compaction": (
        ("water", "tare wet dry"),
        ("density", "mould_and_soil", "wet_density", "soil", "unsaid_density"),
    ),
}
_WELCOME: dict[Content, tuple[str, ...]] = {
    "curve": ("time",),
    "swell": ("date",),
    "compaction": ("mould", "volume"),
}


@dataclass(frozen=True)
class Layout:
    headings: tuple[Heading, ...]
    columns: dict[str, list[int]]
    """Each role's equally good columns."""
    needed: list[str]
    missing: list[str]
    named: int
    """How many needed roles have a word for them, and not a unit alone."""


def _chosen(headings: Sequence[Heading], choice: str) -> list[int]:
    if choice.isdecimal():
        return [int(choice) - 1] if 0 < int(choice) <= len(headings) else []
    wanted = plain(choice).lower()
    exact = [n for n, head in enumerate(headings) if plain(head.text).lower() == wanted]
    name = heading(choice).name
    return exact or [n for n, head in enumerate(headings) if name and head.name == name]


def lay_out(
    cells: Sequence[str], content: Content, chosen: Mapping[str, str], has_ring: bool
) -> Layout:
    """`chosen` holds the columns that the options name."""
    headings = tuple(map(heading, cells))
    groups = [[choice.split() for choice in group] for group in _NEEDS[content]]
    roles = [role for group in groups for choice in group for role in choice]
    roles = list(dict.fromkeys([*roles, *_WELCOME[content]]))
    columns = {role: _chosen(headings, chosen[role]) for role in roles if role in chosen}
    ranks = dict.fromkeys(columns, 0)
    for role in (role for role in roles if role not in chosen):
        taken = {n for found in columns.values() for n in found}
        ranked = [
            (_load(head, has_ring) if role == "load" else ROLES[role].rank(head), n)
            for n, head in enumerate(headings)
            if head.text and n not in taken and _is_measured(head, role)
        ]
        ranks[role] = min((rank for rank, _ in ranked if rank is not None), default=-1)
        best = [n for rank, n in ranked if rank == ranks[role]]
        columns[role] = [n for n in best if not _RAW(headings[n].name)] or best
    needed, missing = [], []
    for group in groups:
        choices = group[:1] if group[0][0] in chosen else group
        whole = next((each for each in choices if all(columns[role] for role in each)), None)
        needed += whole or []
        missing += [] if whole else group[0]
    used = {role: columns[role] for role in (*needed, *_WELCOME[content]) if columns[role]}
    named = sum(ranks[role] != _BY_UNIT_ALONE for role in needed)
    return Layout(headings, used, needed, missing, named)
