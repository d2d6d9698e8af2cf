"""Water content from a capsule's three masses, M-MMP-1-04."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.methods.base import Grams, Input, Name

_MOST_WATER_PCT = 2000
WaterContent = Annotated[float, Field(ge=0, le=_MOST_WATER_PCT)]


class Capsule(Input):
    capsule_id: Name | None = None
    tare_g: Grams | None = None
    wet_g: Grams | None = None
    dry_g: Grams | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.wet_g is not None and self.dry_g is not None and self.dry_g > self.wet_g:
            raise InputError("dry_heavier_than_wet", "dry_g", dry_g=self.dry_g, wet_g=self.wet_g)
        for field, mass_g in (("wet_g", self.wet_g), ("dry_g", self.dry_g)):
            if self.tare_g is not None and mass_g is not None and mass_g - self.tare_g < 1e-4:
                raise InputError("not_above_tare", field, mass_g=mass_g, tare_g=self.tare_g)
        if (water_pct := self.water_content_pct() or 0) > _MOST_WATER_PCT:
            raise InputError("no_soil_holds_this_water", water_pct=water_pct)
        return self

    def water_content_pct(self) -> float | None:
        if self.tare_g is None or self.wet_g is None or self.dry_g is None:
            return None
        return 100 * (self.wet_g - self.dry_g) / (self.dry_g - self.tare_g)
