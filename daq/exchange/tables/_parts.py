"""A table's columns as a part of a sheet."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

from pydantic import ValidationError

from daq.errors import InputError
from daq.exchange.tables._grids import Row
from daq.exchange.tables._headings import heading
from daq.exchange.tables._numbers import Quantity, Reader
from daq.exchange.tables._roles import ROLES, is_load
from daq.exchange.tables._rows import is_empty, is_numeric, is_unread
from daq.exchange.tables._table import Column, shown
from daq.exchange.tables._times import elapsed_s
from daq.exchange.tables._units import PISTON_MM2
from daq.findings import Finding, finding
from daq.methods.base import Input
from daq.methods.calibration import Ring
from daq.methods.compaction.models import MAX_POINTS, CompactionMould, CompactionPoint
from daq.methods.curve.models import CurvePoint
from daq.methods.swell import SwellReading
from daq.methods.water import Capsule

# A sheet holds a ring's readings as divisions, so millimetres need a division's size.
_DIVISION_MM = 0.001
_LEAST_RESTART_MM = 1
# A logger's first reading may come some minutes after the water.
_LATEST_START_H = 0.25
_MOULD_ROLES = {"mass_g": "mould", "volume_cm3": "volume"}
_LABELLED = re.compile(r"([^:=]{1,80})[:=](.{1,40})")


@dataclass
class Part:
    fields: dict[str, Any]
    columns: list[Column]
    findings: list[Finding] = field(default_factory=list)


def _check(
    model: type[Input], values: Mapping[str, Any], at: int, columns: Mapping[str, Column]
) -> Any:
    """The sheet's own refusal, told by row and column."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem.get("ctx", {}).get("error")
        name = str(cause.field if isinstance(cause, InputError) else problem["loc"][-1])
        raise columns[name].refusal("table_impossible", at) from None


def _records(model: type[Input], quantities: Mapping[str, Quantity]) -> list[dict[str, Any]]:
    columns = {name: quantity.column for name, quantity in quantities.items()}
    for name, (_, _, values) in quantities.items():
        for extreme in (min(values), max(values)):
            _check(model, {name: extreme}, values.index(extreme), columns)
    rows = zip(*(quantity.values for quantity in quantities.values()), strict=True)
    return [dict(zip(quantities, row, strict=True)) for row in rows]


def _refuse_second_curve(depth: Quantity) -> None:
    """Two specimens, one under the other, must not pass for one."""
    depths = depth.values
    for at, (deepest, (before, now)) in enumerate(
        zip(accumulate(depths, max), pairwise(depths), strict=False), start=1
    ):
        most = 0.5 * (deepest - depths[0])
        if before - now > max(most, _LEAST_RESTART_MM):
            if max(depths[at:]) - now > most:
                other = shown(depth.column.cells[at - 1])
                raise depth.column.refusal("table_starts_again", at, before=other)
            return


def _ring_readings(load: Quantity, ring: Ring | None) -> tuple[Quantity, Ring]:
    if ring is None:
        place = {"row": load.column.header_row, "column": load.column.title}
        raise InputError("table_needs_ring", "ring", **place)
    if load.dimension == "divisions":
        ring.from_divisions(0)  # refuses a calibration that does not take them
        return load, ring
    ring.from_deflection(0)
    division_mm = ring.division_mm or _DIVISION_MM
    divisions = [round(value / division_mm, 9) for value in load.values]
    return load._replace(values=divisions), ring.model_copy(update={"division_mm": division_mm})


def curve(reader: Reader, ring: Ring | None) -> Part:
    depth, load = reader.read("penetration"), reader.read("load")
    _refuse_second_curve(depth)
    part = Part({}, [depth.column, load.column])
    quantities = {"penetration_mm": depth}
    if load.dimension in ("divisions", "length"):
        quantities["ring_divisions"], ring = _ring_readings(load, ring)
        part.fields["ring"] = ring.model_dump(mode="json", exclude_none=True)
    else:
        quantities["load_kn"] = load
        if ring:
            part.findings.append(_note("table_ring_unused", column=load.column.title))
        if load.dimension == "stress":
            part.findings.append(_note("table_stress_as_load", area_mm2=PISTON_MM2))
    if times := reader.table.columns("time"):
        try:
            column, seconds = elapsed_s(reader)
            quantities["elapsed_s"] = Quantity(column, "time", seconds)
            part.columns.append(column)
        except InputError:
            if reader.options.time_column or reader.options.time_unit:
                raise
            # The CBR does not depend on the times; only the check of the rate does.
            part.findings.append(
                finding("table_time_unused", "warning", None, column=times[0].title)
            )
    part.fields["points"] = _records(CurvePoint, quantities)
    return part


def swell(reader: Reader) -> Part:
    loads = [head for head in reader.table.layout.headings if is_load(head)]
    if loads and not reader.options.dial_column:
        place = {"row": reader.table.header_row, "column": shown(loads[0].text)}
        raise InputError("table_is_a_curve", "dial_column", **place)
    dial = reader.read("dial")
    column, seconds = elapsed_s(reader)
    hours = [round(each / 3600, 9) for each in seconds]
    for at, (before, now) in enumerate(pairwise(hours), start=1):
        if now < before:
            raise column.refusal("table_time_goes_back", at, before=shown(column.cells[at - 1]))
    if hours[0] > _LATEST_START_H:
        raise column.refusal("table_no_initial_reading", 0)
    if len(hours) < 2:
        raise column.refusal("table_one_reading", 0)
    readings = _records(
        SwellReading, {"elapsed_h": Quantity(column, "time", hours), "dial_mm": dial}
    )
    fields = {"initial_mm": dial.values[0], "final_mm": dial.values[-1], "readings": readings}
    return Part(fields, [column, dial.column])


def _labelled(role: str, rows: Iterable[Row]) -> Iterator[Column]:
    """Each figure above the table, as in `Masa del molde (g); 2750` or `Volumen: 2133 cm3`."""
    for number, cells in rows:
        filled = [cell for cell in cells if not is_empty(cell)][:50]
        joined = (_LABELLED.fullmatch(cell) for cell in filled if isinstance(cell, str))
        for label, value in [*pairwise(filled), *(match.groups() for match in joined if match)]:
            if not isinstance(label, str) or not is_numeric(value):
                continue
            head = heading(label)
            if ROLES[role].rank(head) is not None:
                yield Column(role, 0, head, number, [number], [value])


def _from_above(reader: Reader, role: str, preamble: Iterable[Row]) -> Column | None:
    columns = list(_labelled(role, preamble))
    for other in columns[1:]:
        if reader.quantity(other).values != reader.quantity(columns[0]).values:
            raise other.refusal("table_mould_twice", 0, other_row=columns[0].header_row)
    return next(iter(columns), None)


def _mould_figure(reader: Reader, name: str, preamble: Iterable[Row]) -> float:
    """Given once, or the same in every row."""
    role = _MOULD_ROLES[name]
    in_table = reader.table.columns(role)
    column = reader.only(role) if in_table else _from_above(reader, role, preamble)
    pairs = zip(column.rows, column.cells, strict=True) if column else ()
    given = [(row, cell) for row, cell in pairs if not is_unread(cell)]
    if column is None or not given:
        raise InputError(f"table_lacks_{role}", row=reader.table.header_row)
    rows, cells = zip(*given, strict=True)
    figure = reader.quantity(
        Column(role, column.index, column.heading, column.header_row, rows, cells)
    )
    for at, value in enumerate(figure.values):
        if value != figure.values[0]:
            raise figure.column.refusal("table_mould_changes", at, first=shown(cells[0]))
    _records(CompactionMould, {name: figure})
    return figure.values[0]


def _water(reader: Reader) -> tuple[list[dict[str, Any]], list[float], list[Column]]:
    """Each point's fields for its water, and its water content in %."""
    if "water" in reader.table.layout.needed:
        water = reader.read("water")
        if max(water.values) < 1:
            raise water.column.refusal("table_water_as_fraction", 0)
        return _records(CompactionPoint, {"water_content_pct": water}), water.values, [water.column]
    masses = {f"{role}_g": reader.read(role) for role in ("tare", "wet", "dry")}
    columns = {name: mass.column for name, mass in masses.items()}
    capsules = _records(Capsule, masses)
    valid = [_check(Capsule, capsule, at, columns) for at, capsule in enumerate(capsules)]
    contents = [capsule.water_content_pct() for capsule in valid]
    return [{"water": capsule} for capsule in capsules], contents, list(columns.values())


def compaction(reader: Reader, preamble: list[Row], mould: CompactionMould) -> Part:
    """`mould` is what a sheet already says of it."""
    table = reader.table
    role = table.layout.needed[-1]
    if len(table.rows) > MAX_POINTS:
        raise InputError("table_too_many_points", row=table.rows[MAX_POINTS], limit=MAX_POINTS)
    if role == "unsaid_density":
        column = table.columns(role)[0]
        place = {"row": column.header_row, "column": column.title}
        raise InputError("table_wet_or_dry", "density_column", **place)
    points, contents, columns = _water(reader)
    measured = reader.read(role)
    part = Part({"points": points}, [*columns, measured.column])
    name = "dry_density_kg_m3"
    if role == "mould_and_soil":
        name = "mould_and_soil_g"
        stated = {"mass_g": mould.mass_g, "volume_cm3": mould.volume_cm3 or mould.diameter_mm}
        part.fields["mould"] = mould.model_dump(exclude_none=True) | {
            key: _mould_figure(reader, key, preamble) for key in stated if stated[key] is None
        }
    elif role != "density":
        wet = measured.values
        if role == "soil":
            volume_cm3 = mould.volume_cm3 or _mould_figure(reader, "volume_cm3", preamble)
            wet = [1000 * soil_g / volume_cm3 for soil_g in wet]  # M-MMP-1-09 H.1
        # M-MMP-1-09 H.2
        dry = [round(100 * each / (100 + pct), 9) for each, pct in zip(wet, contents, strict=True)]
        measured = measured._replace(values=dry)
        part.findings.append(_note("table_dry_from_wet", column=measured.column.title))
    for point, record in zip(points, _records(CompactionPoint, {name: measured}), strict=True):
        point.update(record)
    return part


def _note(code: str, **values: str | int) -> Finding:
    return finding(code, "info", None, **values)
