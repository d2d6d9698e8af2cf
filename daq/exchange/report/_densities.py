"""The body of a compaction report (M-MMP-1-09 Figure 3) and of a unit weight's (M-MMP-1-08)."""

from collections.abc import Iterable
from itertools import groupby

from reportlab.platypus import Flowable

from daq.exchange.report import _plots
from daq.exchange.report._fields import (
    PRESCRIBED,
    Line,
    grouped,
    item_model,
    items,
    merged,
    numbered,
    paths,
    prescribed_note,
    rows,
    unplaced,
)
from daq.exchange.report._layout import Floating, section, stacked
from daq.exchange.report._tables import form, quantities
from daq.exchange.values import Voice
from daq.methods.compaction.models import (
    CompactionPoint,
    CompactionPointResult,
    CompactionResult,
    CompactionSheet,
)
from daq.methods.kinds import Kind
from daq.records import Json, dig

_PROCEDURE = [
    Line("effort", core=True),
    Line("variant", core=True),
    Line("layers", core=True),
    Line("blows_per_layer", core=True),
    Line("energy_kg_cm_cm3"),
    Line("mould.id", label="mould_id"),
    Line("mould.diameter_mm", label="mould_diameter_mm"),
    Line("mould.height_mm", label="mould_height_mm"),
    Line("mould.mass_g", label="mould_mass_g"),
    Line("volume_cm3", label="mould_volume_cm3"),
]
_ELSEWHERE = ["mould.volume_cm3", "max_dry_density_kg_m3", "optimum_water_content_pct"]
_WATER = [
    Line("water.capsule_id"),
    Line("water.wet_g"),
    Line("water.dry_g"),
    Line("water_g"),
    Line("water.tare_g"),
    Line("dry_soil_g", "W_s"),
    Line("water_content_pct", "ω", core=True, strong=True),
]
_DENSITY = [
    Line("mould_and_soil_g", "W_i"),
    Line("soil_g", "W_m"),
    Line("wet_density_kg_m3", "γ_m"),
    Line("dry_density_kg_m3", "γ_d", core=True, strong=True),
]
# By kind, the fields of M-MMP-1-08 whose usual name would not say what they are of.
_PIT = [Line("volume_cm3", label="pit_volume_cm3")]
_NAMED = {
    "loose-density": [Line("volume_cm3", label="container_volume_cm3")],
    "paraffin": [Line("volume_cm3", label="specimen_volume_cm3", decimals=2)],
    "trimmed-cylinder": [
        Line("height_mm", label="mean_height_mm", decimals=1),
        Line("mean_area_cm2", decimals=2),
        Line("volume_cm3", label="specimen_volume_cm3", decimals=1),
    ],
    **dict.fromkeys(("water-pit", "sand-trunk", "sand-cone"), _PIT),
}


def _prescribed(sheet: Json) -> list[str]:
    blows = ("layers", "blows_per_layer", "rammer_mass_g", "rammer_drop_mm")
    absent = [name for name in blows if sheet.get(name) is None]
    energy = ["energy_kg_cm_cm3"] if absent else []
    return [*absent, *energy, *([] if sheet.get("variant") else ["variant"])]


def compaction(voice: Voice, sheet: Json, result: Json) -> list[Flowable]:
    lines = [*_PROCEDURE, *unplaced([*_PROCEDURE, *_ELSEWHERE], CompactionSheet, CompactionResult)]
    conditions = [merged(sheet, result) | {PRESCRIBED: _prescribed(sheet)}]
    procedure = quantities(voice.say("conditions"), rows(voice, lines, conditions))
    procedure = stacked([*procedure, *prescribed_note(voice, conditions)], 3)
    points = items(sheet, result, "points")
    others = unplaced([*_WATER, *_DENSITY], CompactionPoint, CompactionPointResult)
    table = [
        *grouped(voice.label("water_content_pct"), rows(voice, _WATER, points)),
        *grouped(voice.say("density"), rows(voice, [*_DENSITY, *others], points)),
    ]
    record = procedure + stacked(
        form(voice.label("specimen"), numbered(points), table), leading=True
    )
    return [Floating(_plots.compaction(voice, result), 320, section(voice.say("sheet"), *record))]


def _parent(path: str) -> str:
    return path.rpartition(".")[0]


def unit_weight(voice: Voice, kind: Kind, sheet: Json, result: Json) -> list[Flowable]:
    """M-MMP-1-08 has no form: what was measured, then what follows, in the models' order."""
    named = {line.path: line for line in _NAMED.get(kind.name, ())}

    def lines(fields: Iterable[str]) -> list[Line]:
        return [named.get(field, Line(field)) for field in fields]

    blocks: list[Flowable] = []
    measured = sorted(paths(kind.sheet, without=["layer"]), key=_parent)
    for parent, members in groupby(measured, _parent):
        title = voice.label(parent) if parent else voice.say("measured")
        blocks += quantities(title, rows(voice, lines(members), [sheet]))
    for name in kind.sheet.model_fields:
        if model := item_model(kind.sheet, name):
            records = items(sheet, result, name)
            computed = paths(item_model(kind.result, name))
            each = rows(voice, lines([*paths(model, without=computed), *computed]), records)
            blocks += form(voice.word(f"one.{name}", name), numbered(records), each)
    derived = [path for path in paths(kind.result) if dig(sheet, path) != dig(result, path)]
    steps = lines(path for path in derived if path not in kind.headline)
    steps += [Line(path, strong=True) for path in kind.headline if path in derived]
    title = voice.say("means" if kind.name == "paraffin" else "computed")
    blocks += quantities(title, rows(voice, steps, [result]))
    return section(voice.say("sheet"), *stacked(blocks, 6))
