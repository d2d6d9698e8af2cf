"""A CBR standard as data: the shape of the files in config/standards."""

from typing import Literal

from daq.findings import Severity
from daq.methods.base import Input, Layer

_Topic = Literal[
    "sample",
    "effort",
    "rammer",
    "trimming",
    "soak",
    "end_of_soak",
    "drain",
    "zero",
    "readings",
    "calibration",
    "capacity",
    "specimens",
    "density",
    "water_check",
    "expansion",
    "curve",
    "toe",
    "ratio",
    "governing",
    "design",
]


class Reference(Input):
    """The load that a CBR of 100 takes at one depth."""

    penetration_mm: float
    load_kn: float


class Limit(Input):
    min: float | None = None
    max: float | None = None
    clause: str | None = None
    severity: Severity = "warning"


class Soak(Input):
    """How long a soak lasts at least, and for how much of its end the dial must be still."""

    duration_h: float
    still_h: float


class Rammer(Input):
    mass_g: float
    mass_tolerance_g: float
    drop_mm: float
    drop_tolerance_mm: float


class TableEffort(Input):
    rammer: Literal["light", "heavy"]
    blows_per_layer: int
    energy_kg_cm_cm3: float
    light_rammer_blows: int | None = None


class Capacity(Input):
    """The least press capacity for a CBR above `above_cbr_pct`."""

    above_cbr_pct: float
    capacity_kn: float


class Preparation(Input):
    """The recipe of a standard that prescribes one."""

    sample_mass_g: float
    extra_water_pct: float
    water_step_cm3: float
    water_tolerance_pct: float
    layers: int
    volume_cm3: float
    rammers: dict[Literal["light", "heavy"], Rammer]
    efforts: dict[Layer, list[TableEffort]]


class Standard(Input):
    name: str
    title: str
    depths_mm: list[float]
    scheduled_s: list[float]
    required_depth_mm: float
    rate_mm_min: float
    seating_load_kn: float
    references: list[Reference]
    governing: Literal["lowest", "first"]
    specimens: int
    single_specimen: bool
    unsoaked: bool
    drain_s: float
    soak: Soak
    free_draining_soak: Soak
    limits: dict[str, Limit] = {}
    capacities: list[Capacity] = []
    preparation: Preparation | None = None
    clauses: dict[_Topic, str] = {}

    def soak_of(self, free_draining: bool) -> Soak:
        return self.free_draining_soak if free_draining else self.soak

    def cite(self, clause: str | None) -> str:
        return f"{self.name} {clause}" if clause else self.name

    def clause(self, topic: _Topic) -> str:
        """Such as `M-MMP-1-11 G.1.2`; the name alone where the file gives no clause."""
        return self.cite(self.clauses.get(topic))
