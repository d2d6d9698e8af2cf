"""One specimen: its density and water contents (G.1), its expansion (G.2) and its CBR (G.3)."""

import math
from dataclasses import dataclass

from daq.findings import Finding, Severity, finding
from daq.methods.base import is_blank, rounded
from daq.methods.cbr.expansion import Soaked, expansion_pct, soaked
from daq.methods.cbr.limits import specimen_limits
from daq.methods.cbr.result import SpecimenResult
from daq.methods.cbr.sheet import CbrSheet, Specimen
from daq.methods.curve import Curve, CurveResult, analyse, exact_cbr_pct
from daq.methods.rules import Choices
from daq.methods.standards import Standard
from daq.methods.swell import Swell
from daq.methods.water import Capsule

# No compacted soil is outside these, so a value outside is a slip in a mass or a dimension.
_DRY_DENSITIES_KG_M3 = (500, 3200)
_SAME_WATER_PCT = 0.1
# Errors after which the specimen has no CBR to put on G.3.5's curve.
_DISCARDED = {"irregular_curve", "implausible_load"}


@dataclass(frozen=True)
class Worked:
    """A specimen's result, with the unrounded values that the test's own results come from."""

    result: SpecimenResult
    dry_density_kg_m3: float | None
    water_content_pct: float | None
    expansion_pct: float | None
    cbr_pct: float | None


def _volume_cm3(diameter_mm: float, height_mm: float) -> float:
    """G.1.1's denominator."""
    return 0.25 * math.pi * (diameter_mm / 10) ** 2 * (height_mm / 10)


def _dry_density_kg_m3(soil_g: float, volume_cm3: float, water_pct: float) -> float:
    """G.1.1."""
    return 1000 * soil_g / (volume_cm3 * (1 + water_pct / 100))


def _compaction_water_pct(
    soaked_pct: float, soaked_soil_g: float, compacted_soil_g: float
) -> float:
    """G.1.2."""
    return soaked_pct - (100 + soaked_pct) * (soaked_soil_g - compacted_soil_g) / soaked_soil_g


def water_pct(
    capsule: Capsule | None, typed_pct: float | None, field: str
) -> tuple[float | None, list[Finding]]:
    """From the capsule's masses if they are all there, or else as typed."""
    weighed_pct = capsule.water_content_pct() if capsule else None
    if weighed_pct is None:
        return typed_pct, []
    if typed_pct is None or abs(typed_pct - weighed_pct) <= _SAME_WATER_PCT:
        return weighed_pct, []
    values = {"typed": typed_pct, "measured": rounded(weighed_pct, 2)}
    return weighed_pct, [finding("typed_value_differs", "warning", "M-MMP-1-04", field, **values)]


def _less(mass_g: float | None, mould_g: float | None) -> float | None:
    return None if mass_g is None or mould_g is None else mass_g - mould_g


@dataclass
class _Compacted:
    height_mm: float | None = None
    volume_cm3: float | None = None
    wet_density_kg_m3: float | None = None
    dry_density_kg_m3: float | None = None
    water_pct: float | None = None


def _compacted(
    specimen: Specimen,
    was_soaked: bool,
    after_pct: float | None,
    trimmings_pct: float | None,
    standard: Standard,
) -> _Compacted:
    mould, state = specimen.mould, _Compacted()
    compacted_g = _less(specimen.mould_and_compacted_g, mould.mass_g)
    soaked_g = _less(specimen.mould_and_soaked_g, mould.mass_g)
    weighed: tuple[float | None, float | None] = None, None
    if was_soaked and soaked_g is not None and after_pct is not None:
        weighed = soaked_g, after_pct
        if compacted_g is not None:
            state.water_pct = _compaction_water_pct(after_pct, soaked_g, compacted_g)
    elif not was_soaked or standard.preparation is None:
        # Only M-MMP-1-11 insists on the soaked mass; an unsoaked specimen has none.
        state.water_pct = after_pct if trimmings_pct is None and not was_soaked else trimmings_pct
        weighed = compacted_g, state.water_pct
    state.height_mm = _less(mould.height_mm, specimen.spacer_height_mm)
    if state.height_mm is None or mould.diameter_mm is None:
        return state
    state.volume_cm3 = _volume_cm3(mould.diameter_mm, state.height_mm)
    if compacted_g is not None:
        state.wet_density_kg_m3 = 1000 * compacted_g / state.volume_cm3
    if weighed[0] is not None and weighed[1] is not None:
        state.dry_density_kg_m3 = _dry_density_kg_m3(weighed[0], state.volume_cm3, weighed[1])
    return state


def _first_missing(specimen: Specimen, was_soaked: bool) -> str:
    needed = {
        "mould.diameter_mm": specimen.mould.diameter_mm,
        "mould.height_mm": specimen.mould.height_mm,
        "mould.mass_g": specimen.mould.mass_g,
        "spacer_height_mm": specimen.spacer_height_mm,
        "mould_and_compacted_g": specimen.mould_and_compacted_g,
        "mould_and_soaked_g": specimen.mould_and_soaked_g if was_soaked else 0,
    }
    return next((field for field, value in needed.items() if value is None), "soaked_water")


def _mass_findings(
    specimen: Specimen, state: _Compacted, was_soaked: bool, standard: Standard
) -> list[Finding]:
    found = []
    clause, density = standard.clause("density"), state.dry_density_kg_m3
    if density is None or state.water_pct is None:
        # With a density but no ωc, there can be a CBR whose water check was never made.
        severity: Severity = "info" if density is None else "warning"
        field = _first_missing(specimen, was_soaked)
        found.append(finding("masses_missing", severity, clause, field))
    lowest, highest = _DRY_DENSITIES_KG_M3
    if density is not None and not lowest <= density <= highest:
        found.append(
            finding("specimen_density_implausible", "error", clause, value=rounded(density))
        )
    wet = state.wet_density_kg_m3
    if density is None and wet is not None and not lowest <= wet <= highest:
        # The dry density comes four days later, when the mould cannot be weighed again.
        field = "mould_and_compacted_g"
        found.append(finding("compacted_mass_unlikely", "warning", clause, field, wet=rounded(wet)))
    clause = standard.clause("water_check")
    if state.water_pct is not None and state.water_pct < 0:
        found.append(finding("water_content_negative", "error", clause, "mould_and_compacted_g"))
    lost_g = _less(specimen.mould_and_compacted_g, specimen.mould_and_soaked_g)
    if lost_g is not None and lost_g > 0:
        field, lost_g = "mould_and_soaked_g", rounded(lost_g, 1)
        found.append(finding("lighter_after_soak", "warning", clause, field, lost_g=lost_g))
    return found


def water_is_off(water_pct: float, bank_pct: float | None, standard: Standard) -> bool:
    """F.1.4 and G.1.2, on the figures as the sheet shows them."""
    if bank_pct is None or standard.preparation is None:
        return False
    difference_pct = rounded(abs(rounded(water_pct, 2) - rounded(bank_pct, 2)), 2)
    return difference_pct > standard.preparation.water_tolerance_pct


def water_values(water_pct: float, bank_pct: float | None, standard: Standard) -> dict[str, float]:
    assert bank_pct is not None
    assert standard.preparation is not None
    return {
        "water_pct": rounded(water_pct, 2),
        "bank_pct": rounded(bank_pct, 2),
        "tolerance_pct": standard.preparation.water_tolerance_pct,
    }


def _dated(curve: Curve, specimen: Specimen) -> Curve:
    """F.3.1: the penetration follows the drain at once, so that is its day too."""
    ended_at = specimen.swell.ended_at if specimen.swell else None
    instant = specimen.drain_ended_at or specimen.drain_started_at or ended_at
    if curve.penetrated_on or instant is None:
        return curve
    return curve.model_copy(update={"penetrated_on": instant.date()})


def _usable_cbr_pct(curve: CurveResult | None, standard: Standard) -> float | None:
    if curve is None or any(item.code in _DISCARDED for item in curve.findings):
        return None
    governing = (row for row in curve.at if row.penetration_mm == curve.governing_mm)
    return next((exact_cbr_pct(row, standard) for row in governing), None)


def work(
    specimen: Specimen,
    sheet: CbrSheet,
    bank_pct: float | None,
    standard: Standard,
    choices: Choices,
) -> Worked:
    after_pct, found = water_pct(
        specimen.soaked_water, specimen.soaked_water_content_pct, "soaked_water_content_pct"
    )
    field = "trimmings_water_content_pct"
    trimmings_pct, doubts = water_pct(
        specimen.trimmings_water, specimen.trimmings_water_content_pct, field
    )
    found += doubts
    if trimmings_pct is not None and water_is_off(trimmings_pct, bank_pct, standard):
        values, clause = (
            water_values(trimmings_pct, bank_pct, standard),
            standard.clause("trimming"),
        )
        found.append(finding("trimmings_water_off", "warning", clause, field, **values))
    state = _compacted(specimen, sheet.soaked, after_pct, trimmings_pct, standard)
    found += specimen_limits(specimen, state.volume_cm3, standard)
    found += _mass_findings(specimen, state, sheet.soaked, standard)

    soak, exact_expansion_pct = Soaked(), None
    if sheet.soaked:
        soak = soaked(specimen.swell or Swell(), sheet.free_draining, standard, choices)
    elif not is_blank([specimen.swell, specimen.mould_and_soaked_g]):
        found.append(finding("soak_data_unused", "warning", standard.clause("soak")))
    if soak.swell_mm is not None and state.height_mm is not None:
        exact_expansion_pct = expansion_pct(soak.swell_mm, state.height_mm)
    found += [item.under("swell") for item in soak.findings]

    curve = None
    if specimen.curve is None:
        found.append(finding("curve_missing", "info", standard.clause("readings"), "curve"))
    else:
        curve = analyse(_dated(specimen.curve, specimen), standard, choices, sheet.check_test)
        found += [item.under("curve") for item in curve.findings]

    result = SpecimenResult(
        height_mm=rounded(state.height_mm, 2),
        volume_cm3=rounded(state.volume_cm3),
        wet_density_kg_m3=rounded(state.wet_density_kg_m3),
        dry_density_kg_m3=rounded(state.dry_density_kg_m3),
        water_content_pct=rounded(state.water_pct, 2),
        trimmings_water_content_pct=rounded(trimmings_pct, 2),
        soaked_water_content_pct=rounded(after_pct, 2),
        initial_mm=rounded(soak.initial_mm, 2),
        final_mm=rounded(soak.final_mm, 2),
        swell_mm=rounded(soak.swell_mm, 2),
        expansion_pct=rounded(exact_expansion_pct, 1),
        soak=soak.progress,
        swell_points=soak.points,
        curve=curve,
        cbr_pct=curve.cbr_pct if curve else None,
        findings=found,
    )
    cbr_pct = _usable_cbr_pct(curve, standard)
    return Worked(result, state.dry_density_kg_m3, state.water_pct, exact_expansion_pct, cbr_pct)
