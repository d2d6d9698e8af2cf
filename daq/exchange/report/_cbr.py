"""The body of a CBR report: M-MMP-1-11 Figure 7, with the plots of Figures 8 to 10."""

from collections.abc import Sequence
from dataclasses import replace

from reportlab.platypus import Flowable

from daq.exchange.report import _plots
from daq.exchange.report._fields import (
    PRESCRIBED,
    Line,
    capsule,
    grouped,
    items,
    lone_specimen,
    merged,
    numbered,
    prescribed_note,
    rows,
    unplaced,
)
from daq.exchange.report._layout import Floating, galleries, section, stacked
from daq.exchange.report._tables import Row, form, listing, notice, quantities
from daq.exchange.report._type import CAUTION
from daq.exchange.values import BLANK, Voice, minutes_and_seconds, numbers
from daq.methods.cbr.result import CbrResult, SpecimenResult
from daq.methods.cbr.sheet import CbrSheet, Specimen
from daq.methods.curve.models import CurveResult, CurveSheet
from daq.records import Json, dig

# 0.025 in is 0.635 mm, which Table 3 calls 0.64.
_SAME_DEPTH_MM = 0.0051
_CONDITIONS = [
    Line("max_dry_density_kg_m3", core=True),
    Line("compaction_degree_pct", label="specified_degree_pct", core=True),
    Line("target_dry_density_kg_m3", core=True),
    Line("bank_water_content_pct", core=True),
]
_COMPACTION = [
    Line("mould.id", label="mould_id", core=True),
    Line("mould.diameter_mm", "D_m", "mould_diameter_mm", core=True, decimals=1),
    Line("mould.height_mm", "H_m", "mould_height_mm", core=True, decimals=1),
    Line("mould.mass_g", "W_m", "mould_mass_g", core=True),
    Line("spacer_id"),
    Line("spacer_height_mm", "H_de", core=True, decimals=1),
    Line("volume_cm3", "V", "specimen_volume_cm3"),
    Line("mould_and_compacted_g", "W_m+ei", core=True),
    Line("mould_and_soaked_g", "W_m+ef", core=True),
    *capsule("soaked_water"),
    Line("soaked_water_content_pct", "ω_sat", core=True),
    Line("water_content_pct", "ω_c", "compaction_water_content_pct", core=True),
    Line("dry_density_kg_m3", "γ_d", core=True, strong=True),
]
_EXPANSION = [
    Line("initial_mm", "h_0", "first_reading_mm", core=True),
    Line("final_mm", "h_f", "last_reading_mm", core=True),
    Line("swell_mm", "Δh", "difference_mm", core=True),
    Line("expansion_pct", "Exp_j", core=True, strong=True),
]
_TIMES = [
    Line("swell.started_at", label="soak_started_at"),
    Line("swell.ended_at", label="soak_ended_at"),
    Line("soak.elapsed_h", label="soaked_h"),
    Line("soak.still_h"),
    Line("drain_started_at"),
    Line("drain_ended_at"),
]
_BLOWS = ["blows_per_layer", "rammer_mass_g", "rammer_drop_mm"]
_EFFORT = ["layers", *_BLOWS, "energy_kg_cm_cm3"]
_OUTCOME = [
    Line("expansion_pct", label="test_expansion_pct", core=True, strong=True),
    Line("cbr_pct", label="design_cbr_pct", core=True, strong=True),
]
_TRIMMINGS = [*capsule("trimmings_water"), Line("trimmings_water_content_pct")]
# Printed elsewhere in the report, or only a step toward what is.
_TEST_ELSEWHERE = ["standard", "layer", "cbr_pct", "expansion_pct", "water_content_pct"]
_CURVE_ELSEWHERE = [
    *("standard", "cbr_pct", "governing_mm", "run_id"),
    *("origin_mm", "automatic_origin_mm", "origin_by_hand", "origin_reason"),
    *(
        f"tangent.{point}.{field}"
        for point in ("foot", "inflection", "end")
        for field in ("penetration_mm", "load_kn")
    ),
]
_SPECIMEN_ELSEWHERE = [
    *("cbr_pct", "height_mm", "wet_density_kg_m3"),
    *(f"swell.{name}" for name in ("initial_mm", "final_mm", "run_id")),
    *(f"soak.{name}" for name in ("required_h", "required_still_h", "remaining_h", "complete")),
    *(f"curve.{path}" for path in _CURVE_ELSEWHERE),
]


def _depths(curves: Sequence[Json], table: str) -> list[float]:
    return sorted({row["penetration_mm"] for curve in curves for row in curve.get(table) or ()})


def _at(curves: Sequence[Json], table: str, depth_mm: float, field: str) -> list[float | None]:
    def of(records: Sequence[Json]) -> float | None:
        there = (r for r in records if abs(r["penetration_mm"] - depth_mm) < _SAME_DEPTH_MM)
        return next((record.get(field) for record in there), None)

    return [of(curve.get(table) or ()) for curve in curves]


def _penetration_rows(voice: Voice, curves: Sequence[Json]) -> list[Row]:
    loads, bearing = [], rows(voice, [Line("origin_mm", "O′", "new_origin_mm")], curves)
    for depth_mm in _depths(curves, "readings"):
        cells = numbers(_at(curves, "readings", depth_mm, "load_kn"), 2)
        loads.append(Row(voice.say("load_at", depth_mm=depth_mm), cells, "kN"))
    if any(curve.get("origin_by_hand") for curve in curves):
        bearing += rows(voice, ["automatic_origin_mm"], curves)
    for depth_mm in _depths(curves, "at"):
        for key, field, decimals, unit, letter in (
            ("corrected_load_at", "load_kn", 2, "kN", "C"),
            ("cbr_at", "cbr_pct", 1, "%", "CBR"),
        ):
            cells = numbers(_at(curves, "at", depth_mm, field), decimals)
            name = voice.say(key, depth_mm=depth_mm)
            bearing.append(Row(name, cells, unit, f"{letter}_{depth_mm:g}"))
    outcome = Line("cbr_pct", "CBR", "specimen_cbr_pct", core=True, strong=True)
    bearing += rows(voice, ["governing_mm", outcome], curves)
    return [*grouped(voice.say("penetration"), loads), *grouped(voice.say("bearing"), bearing)]


def _by_depth(voice: Voice, names: Sequence[str], curves: Sequence[Json]) -> list[Flowable]:
    """Table 3's times beside the schedule, and the ring's divisions where they were typed."""
    depths = _depths(curves, "readings")
    lines: list[list[str]] = []
    for key, table, field in (
        ("time_of", "readings", "elapsed_s"),
        ("divisions_of", "typed", "ring_divisions"),
    ):
        columns = [_at(curves, table, depth_mm, field) for depth_mm in depths]
        for name, values in zip(names, zip(*columns, strict=True), strict=False):
            if any(value is not None for value in values):
                timed = field == "elapsed_s"
                cells = list(map(minutes_and_seconds, values)) if timed else numbers(values)
                lines.append([voice.say(key, name=name), *cells])
    if not lines:
        return []
    due = [_at(curves, "readings", depth_mm, "scheduled_s") for depth_mm in depths]
    schedule = [minutes_and_seconds(max(filter(None, times), default=0)) for times in due]
    heads = [(voice.titled("penetration_mm"), 3.8), *((head, 1.0) for head in numbers(depths, 2))]
    times = listing(heads, [[voice.say("schedule"), *schedule], *lines], figures_from=1)
    return section(voice.say("by_depth"), times)


def _curve(sheet: Json | None, result: Json | None) -> Json:
    points, fields = (sheet or {}).get("points") or [], ("penetration_mm", "ring_divisions")
    typed = [point for point in points if None not in map(point.get, fields)]
    return merged({**(sheet or {}), "points": []}, result) | {"typed": typed}


def _reasons(voice: Voice, names: Sequence[str], curves: Sequence[Json]) -> list[Flowable]:
    return [
        notice(
            name, voice.say("origin_reason", reason=curve.get("origin_reason") or BLANK), CAUTION
        )
        for name, curve in zip(names, curves, strict=True)
        if curve.get("origin_by_hand")
    ]


def _specimens(sheet: Json, result: Json) -> list[Json]:
    efforts = {effort["specimen"]: effort for effort in result.get("efforts") or ()}
    specimens = items(sheet, result, "specimens")
    for index, specimen in enumerate(specimens):
        if effort := efforts.get(index + 1):
            # A sheet has no field for its layers.
            absent = [name for name in _BLOWS if specimen.get(name) is None]
            energy = ["energy_kg_cm_cm3"] if absent else []
            specimen |= {**effort, PRESCRIBED: ["layers", *absent, *energy]}
        specimen["curve"] = _curve(*(dig(d, f"specimens.{index}.curve") for d in (sheet, result)))
    return specimens


def _conditions(voice: Voice, sheet: Json, result: Json) -> list[Flowable]:
    bank = capsule("bank_water")
    lines = [*_CONDITIONS, *unplaced([*_CONDITIONS, *bank, *_TEST_ELSEWHERE], CbrSheet, CbrResult)]
    record = [merged(sheet, result)]
    return [
        *quantities(voice.say("conditions"), rows(voice, lines, record)),
        *quantities(voice.label("bank_water"), rows(voice, bank, record)),
    ]


def _unsoaked(line: Line) -> Line:
    if line.path == "soaked_water_content_pct":
        return Line(line.path, label="final_water_content_pct")
    return replace(line, core=False) if line.path == "mould_and_soaked_g" else line


def cbr(voice: Voice, sheet: Json, result: Json) -> list[Flowable]:
    specimens = _specimens(sheet, result)
    heads = numbered(specimens)
    names = [f"{voice.label('specimen')} {head}" for head in heads]
    curves = [specimen["curve"] for specimen in specimens]
    soaked = sheet.get("soaked", True)
    compaction = _COMPACTION if soaked else [_unsoaked(line) for line in _COMPACTION]
    expansion = [replace(line, core=soaked) for line in _EXPANSION]
    main = [
        *grouped(voice.say("compaction"), rows(voice, compaction, specimens)),
        *grouped(voice.label("expansion_pct"), rows(voice, expansion, specimens)),
        *_penetration_rows(voice, curves),
    ]
    placed: list[Line | str] = [
        *_COMPACTION,
        *_EFFORT,
        *_EXPANSION,
        *_TIMES,
        *_TRIMMINGS,
        *_SPECIMEN_ELSEWHERE,
    ]
    others = unplaced(placed, Specimen, SpecimenResult)
    further = [
        *rows(voice, [*_EFFORT, *others, *_TIMES], specimens),
        *grouped(voice.label("trimmings_water"), rows(voice, _TRIMMINGS, specimens)),
    ]
    summary = [*_plots.all_penetrations(voice, names, curves), *_plots.design(voice, names, result)]
    charts = [*_plots.penetration(voice, names, curves), *_plots.swell(voice, names, specimens)]
    corner = voice.label("specimen")
    outcome = quantities(voice.say("results"), rows(voice, _OUTCOME, [result]))
    if lone_specimen(sheet) is not None:
        # Its own curves and figures are the test's: nothing is read at a design density.
        summary, charts, outcome = charts, [], []
    record = stacked([*_conditions(voice, sheet, result), *form(corner, heads, main), *outcome], 6)
    reasons = stacked(_reasons(voice, names, curves), 4, leading=True)
    note = prescribed_note(voice, specimens)
    return [
        Floating(summary, 240, section(voice.say("sheet"), *record)),
        *section(voice.say("curves"), *galleries(charts, 205), *reasons),
        *_by_depth(voice, names, curves),
        *section(voice.say("further"), *stacked([*form(corner, heads, further), *note], 3)),
    ]


def cbr_curve(voice: Voice, sheet: Json, result: Json) -> list[Flowable]:
    curves, names = [_curve(sheet, result)], [voice.label("specimen")]
    charts = _plots.penetration(voice, [voice.label("curve")], curves)
    others = rows(voice, unplaced(_CURVE_ELSEWHERE, CurveSheet, CurveResult), curves)
    blocks: list[tuple[str, list[Row]]] = [(voice.say("conditions"), others)]
    for row in _penetration_rows(voice, curves):
        if row.cells:
            blocks[-1][1].append(row)
        else:
            blocks.append((row.label, []))
    record = stacked([table for block in blocks for table in quantities(*block)], 6)
    rest = [*section(voice.say("sheet"), *record), *_by_depth(voice, names, curves)]
    return [*stacked(_reasons(voice, names, curves), 4, leading=True), Floating(charts, 320, rest)]
