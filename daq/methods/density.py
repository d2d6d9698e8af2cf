"""Wet and dry density, as M-MMP-1-08 and M-MMP-1-09 both work them out."""

from statistics import fmean
from typing import Annotated

from pydantic import Field

from daq.errors import InputError
from daq.findings import Finding, Severity, finding
from daq.methods.base import Grams, Input, rounded
from daq.methods.rules import Choices
from daq.methods.water import Capsule, WaterContent

WATER_KG_M3 = 1000.0
_LIGHTEST_KG_M3, _HEAVIEST_KG_M3 = 100, 5000
# A typed figure may be the measured one, rounded.
_TYPED_SLACK_PCT, _TYPED_SLACK_POINTS = 1.0, 0.1

Mass = Annotated[float, Field(ge=0.001, le=1e8)]
Volume = Annotated[float, Field(ge=0.1, le=1e8)]
ParticleSize = Annotated[float, Field(gt=0, le=2000, description="The sieve that it all passes.")]
RelativeDensity = Annotated[float, Field(ge=1, le=6)]
Weighings = Annotated[list[Grams | None], Field(max_length=30)]


class Moist(Input):
    """Soil whose water content is given as a figure or as a capsule's three masses."""

    water_content_pct: WaterContent | None = None
    water: Capsule | None = None


def exceeds(value: float, limit: float) -> bool:
    """Binary error does not break a limit that is met on paper."""
    return rounded(value, 6) > rounded(limit, 6)


def passes_sieve(particle_mm: float, opening_mm: float) -> bool:
    """A sieve also goes by its size in inches: 25.4 mm is the 25 mm one."""
    return particle_mm <= 1.02 * opening_mm


def net_g(gross_g: float | None, less_g: float | None, field: str) -> float | None:
    """The difference of two weighings, which must leave something. A refusal names `field`."""
    if gross_g is None or less_g is None:
        return None
    if gross_g - less_g < 0.001:
        raise InputError("no_mass_left", field, gross_g=gross_g, less_g=less_g)
    return gross_g - less_g


def density_kg_m3(mass_g: float | None, volume_cm3: float | None, field: str) -> float | None:
    """M-MMP-1-08 D.1, M-MMP-1-09 H.1."""
    if mass_g is None or volume_cm3 is None:
        return None
    density = 1000 * mass_g / volume_cm3
    if not _LIGHTEST_KG_M3 <= density <= _HEAVIEST_KG_M3:
        raise InputError(
            "no_soil_has_this_density", field, mass_g=mass_g, volume_cm3=volume_cm3, density=density
        )
    return density


def dry_density_kg_m3(wet_kg_m3: float | None, water_pct: float | None) -> float | None:
    """M-MMP-1-08 D.6, M-MMP-1-09 H.2."""
    if wet_kg_m3 is None or water_pct is None:
        return None
    return 100 * wet_kg_m3 / (100 + water_pct)


class Notes:
    """The findings of one calculation, and the checks that several methods share."""

    def __init__(self, manual: str, choices: Choices) -> None:
        self.manual, self.choices = manual, choices
        self.findings: list[Finding] = []

    def add(
        self, code: str, severity: Severity, clause: str, field: str, /, **values: float | str
    ) -> None:
        self.findings.append(finding(code, severity, f"{self.manual} {clause}", field, **values))

    def need(self, value: object, code: str, clause: str, field: str) -> None:
        if value is None:
            self.add(code, "info", clause, field)

    def is_about(self, value: float, nominal: float) -> bool:
        """The manuals' "aproximadamente"."""
        return not exceeds(100 * abs(value - nominal) / nominal, self.choices.approximately_pct)

    def disagree(self, repeats: list[float]) -> bool:
        spread_pct = 100 * (max(repeats) - min(repeats)) / fmean(repeats)
        return exceeds(spread_pct, self.choices.measurement_spread_pct)

    def measured_or_typed(
        self,
        measured: float | None,
        typed: float | None,
        clause: str,
        field: str,
        slack: float | None = None,
    ) -> float | None:
        """Raw measurements come before a figure typed in their place."""
        if measured is None or typed is None:
            return typed if measured is None else measured
        if exceeds(abs(measured - typed), slack or measured * _TYPED_SLACK_PCT / 100):
            values = {"typed": typed, "measured": rounded(measured, 2)}
            self.add("typed_value_differs", "warning", clause, field, **values)
        return measured

    def water_content_pct(self, soil: Moist, clause: str, place: str = "") -> float | None:
        """`place` is the soil's path in the sheet, with its last dot."""
        weighed_pct = soil.water.water_content_pct() if soil.water else None
        field = f"{place}water_content_pct"
        water_pct = self.measured_or_typed(
            weighed_pct, soil.water_content_pct, clause, field, _TYPED_SLACK_POINTS
        )
        self.need(water_pct, "needs_water_content", clause, field)
        return water_pct

    def check_voids(
        self, dry_kg_m3: float | None, water_pct: float | None, clause: str, field: str
    ) -> None:
        """The water and the solids must both fit in the volume, whatever the mineral."""
        if dry_kg_m3 is None or water_pct is None:
            return
        left_for_solids = 1 - dry_kg_m3 * water_pct / 100 / WATER_KG_M3
        values = {"density": rounded(dry_kg_m3), "water_pct": rounded(water_pct, 2)}
        if left_for_solids <= 0:
            raise InputError("water_fills_the_volume", field, **values)
        heaviest = self.choices.max_solids_relative_density
        if dry_kg_m3 > heaviest * WATER_KG_M3 * left_for_solids:
            self.add("too_dense_for_its_water", "warning", clause, field, limit=heaviest, **values)
