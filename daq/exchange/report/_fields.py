"""From fields to rows. The models say which fields there are, so a new one prints by itself."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from reportlab.platypus import Flowable

from daq.exchange.report._tables import Row
from daq.exchange.report._type import SMALL, words
from daq.exchange.values import Voice, unit
from daq.methods.base import is_blank
from daq.records import Json, dig

# A record's key for its fields whose values are the manual's, because the sheet gave none.
PRESCRIBED = "prescribed"
_PRESCRIBED_SIGN = "*"


@dataclass(frozen=True)
class Line:
    """A row of a manual's form. A `core` one is printed even while it is blank."""

    path: str
    symbol: str = ""
    label: str | None = None
    core: bool = False
    strong: bool = False
    decimals: int = 0


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if get_origin(annotation) is None:
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return annotation if is_model else None
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def item_model(model: type[BaseModel], name: str) -> type[BaseModel] | None:
    """The model of the items of a field that is a list of them."""
    field = model.model_fields.get(name)
    return _model_in(field.annotation) if field and get_origin(field.annotation) is list else None


def _paths(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        inner = _model_in(field.annotation)
        if inner is None:
            yield name
        elif get_origin(field.annotation) not in (list, dict) and name not in ("verdict", "ring"):
            yield from (f"{name}.{path}" for path in _paths(inner))


def paths(*models: type[BaseModel] | None, without: Collection[str] = ()) -> list[str]:
    """Each single value's path, in order. Lists, verdicts and rings have tables of their own."""
    found = (path for model in models if model for path in _paths(model))
    return [path for path in dict.fromkeys(found) if path not in without]


def merged(sheet: Json | None, result: Json | None) -> Json:
    """What was measured and what follows from it, as one record. The result has the last word."""
    record = dict(sheet or {})
    for name, value in (result or {}).items():
        if isinstance(value, dict):
            record[name] = merged(record.get(name), value)
        elif value is not None:
            record[name] = value
    return record


def items(sheet: Json, result: Json, name: str) -> list[Json]:
    return [merged(*pair) for pair in zip_longest(sheet.get(name) or [], result.get(name) or [])]


def lone_specimen(sheet: Json) -> int | None:
    """Its index, if only one of a sheet's specimens has been begun."""
    begun = [n for n, specimen in enumerate(sheet.get("specimens", ())) if not is_blank(specimen)]
    return begun[0] if len(begun) == 1 else None


def rows(voice: Voice, lines: Sequence[Line | str], records: Sequence[Json]) -> list[Row]:
    found = []
    for line in (Line(line) if isinstance(line, str) else line for line in lines):
        values = [dig(record, line.path) for record in records]
        if line.core or any(value not in (None, []) for value in values):
            field = line.path.rpartition(".")[2]
            cells = voice.values(field, [None if v == [] else v for v in values], line.decimals)
            for n, record in enumerate(records):
                if values[n] is not None and line.path in record.get(PRESCRIBED, ()):
                    cells[n] = f"{_PRESCRIBED_SIGN}\xa0{cells[n]}"
            name = voice.label(line.label or field)
            found.append(Row(name, cells, unit(field), line.symbol, line.strong))
    return found


def prescribed_note(voice: Voice, records: Sequence[Json]) -> list[Flowable]:
    shown = any(record.get(name) for record in records for name in record.get(PRESCRIBED, ()))
    return [words(f"{_PRESCRIBED_SIGN} {voice.say('prescribed')}", SMALL)] if shown else []


def grouped(title: str, members: Sequence[Row]) -> list[Row]:
    return [Row(title), *members] if members else []


def capsule(path: str) -> list[Line]:
    return [Line(f"{path}.{name}") for name in ("capsule_id", "tare_g", "wet_g", "dry_g")]


def numbered(records: Sequence[Json]) -> list[str]:
    return [str(number) for number in range(1, len(records) + 1)]


def unplaced(lines: Sequence[Line | str], *models: type[BaseModel] | None) -> list[Line]:
    """The models' fields that a form has no line for."""
    placed = {line if isinstance(line, str) else line.path for line in lines}
    return [Line(path) for path in paths(*models, without=placed)]
