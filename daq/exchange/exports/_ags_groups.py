"""The rows that each kind of test has in AGS4's standard groups."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import pi

from daq.exchange.exports._ags_format import Row
from daq.exchange.exports._values import method, plain
from daq.records import Json, StoredTest

_GRAVITY_M_S2 = 9.80665
# python-ags4 rejects a date outside these. RSLT still has it as it was typed.
_CHECKABLE_YEARS = range(1678, 2262)
_RAMMERS = {"standard": "2.5KG", "modified": "4.5KG"}
_Rows = Iterator[tuple[str, Row]]


@dataclass(frozen=True)
class Entry:
    """A test, with what all its rows say."""

    test: StoredTest
    keys: Row
    status: str
    remarks: str
    deviations: str
    laboratory: str | None

    def general(self, group: str) -> Row:
        return {
            **self.keys,
            f"{group}_REM": self.remarks,
            f"{group}_METH": method(self.test),
            f"{group}_LAB": self.laboratory,
            f"{group}_DEV": self.deviations,
            "TEST_STAT": self.status,
        }


def _mg_m3(result: Json, field: str) -> float | None:
    kg_m3: float | None = result.get(field)
    return None if kg_m3 is None else kg_m3 / 1000


def _penetration(entry: Entry, number: int, curve: Json, specimen: Row) -> _Rows:
    keys = {**entry.keys, "CBRT_TESN": number}
    figures = ("cbr_pct", "governing_mm", "origin_mm")
    exact = [f"{name}={plain(curve[name])}" for name in figures if curve.get(name) is not None]
    remarks = "; ".join([entry.status, *exact])
    yield "CBRT", {**keys, **specimen, "CBRT_TOP": curve.get("cbr_pct"), "CBRT_REM": remarks}
    for reading in curve.get("readings", []):
        if reading["load_kn"] is not None:
            values = {"CBRP_PEN": reading["penetration_mm"], "CBRP_LOAD": reading["load_kn"]}
            yield "CBRP", {**keys, "CBRP_END": "TOP", **values}


def _surcharge_kpa(sheet: Json, index: int) -> float | None:
    """The weights' force over the mould's section: mN/mm² is kPa."""
    mass_g: float | None = sheet.get("surcharge_g")
    diameter_mm: float | None = sheet["specimens"][index].get("mould", {}).get("diameter_mm")
    if mass_g is None or diameter_mm is None:
        return None
    return mass_g * _GRAVITY_M_S2 / (pi / 4 * diameter_mm**2)


def _cbr(entry: Entry) -> _Rows:
    result = entry.test.result
    condition = {"CBRG_COND": "REMOULDED", "CBRG_NMC": result.get("bank_water_content_pct")}
    yield "CBRG", {**entry.general("CBRG"), **condition}
    for index, specimen in enumerate(result["specimens"]):
        values = {
            "CBRT_MCT": specimen.get("soaked_water_content_pct"),
            "CBRT_IMC": specimen.get("water_content_pct"),
            "CBRT_BDEN": _mg_m3(specimen, "wet_density_kg_m3"),
            "CBRT_DDEN": _mg_m3(specimen, "dry_density_kg_m3"),
            "CBRT_SURC": _surcharge_kpa(entry.test.sheet, index),
            "CBRT_SWEL": specimen.get("swell_mm"),
        }
        yield from _penetration(entry, index + 1, specimen.get("curve") or {}, values)


def _cbr_curve(entry: Entry) -> _Rows:
    yield "CBRG", entry.general("CBRG")
    yield from _penetration(entry, 1, entry.test.result, {})


def _compaction(entry: Entry) -> _Rows:
    sheet, result = entry.test.sheet, entry.test.result
    values = {
        "CMPG_TESN": 1,
        "CMPG_TYPE": _RAMMERS.get(sheet.get("effort", "")),
        "CMPG_PDEN": sheet.get("solids_relative_density"),
        "CMPG_MAXD": _mg_m3(result, "max_dry_density_kg_m3"),
        "CMPG_MCOP": result["optimum_water_content_pct"],
    }
    yield "CMPG", {**entry.general("CMPG"), **values}
    for number, point in enumerate(result["points"], 1):
        dry = _mg_m3(point, "dry_density_kg_m3")
        values = {"CMPT_TESN": number, "CMPT_MC": point["water_content_pct"], "CMPT_DDEN": dry}
        yield "CMPT", {**entry.keys, "CMPG_TESN": 1, **values}


def _in_the_laboratory(test_type: str) -> Callable[[Entry], _Rows]:
    def rows(entry: Entry) -> _Rows:
        result = entry.test.result
        values = {
            "LDEN_TYPE": test_type,
            "LDEN_COND": "UNDISTURBED",
            "LDEN_MC": result["water_content_pct"],
            "LDEN_BDEN": _mg_m3(result, "wet_density_kg_m3"),
            "LDEN_DDEN": _mg_m3(result, "dry_density_kg_m3"),
        }
        yield "LDEN", {**entry.general("LDEN"), **values}

    return rows


def _in_the_field(test_type: str) -> Callable[[Entry], _Rows]:
    def rows(entry: Entry) -> _Rows:
        test, day = entry.test, entry.test.tested_on
        values = {
            "IDEN_DPTH": test.depth_m,
            "IDEN_TESN": test.id,
            "IDEN_DATE": day if day and day.year in _CHECKABLE_YEARS else None,
            "IDEN_TYPE": test_type,
            "IDEN_IDEN": _mg_m3(test.result, "wet_density_kg_m3"),
            "IDEN_MC": test.result["water_content_pct"],
            # IDEN has no heading for the sample or for deviations.
            "IDEN_REM": f"sample_id={test.sample_id}; {entry.remarks} {entry.deviations}",
            "IDEN_CONT": entry.laboratory,
        }
        yield "IDEN", {**entry.general("IDEN"), **values}

    return rows


# A loose density and the volume coefficients have no standard group.
STANDARD_ROWS: dict[str, Callable[[Entry], _Rows]] = {
    "cbr": _cbr,
    "cbr-curve": _cbr_curve,
    "compaction": _compaction,
    "paraffin": _in_the_laboratory("IMMERSION"),
    "trimmed-cylinder": _in_the_laboratory("LINEAR"),
    "water-pit": _in_the_field("WATER"),
    "sand-trunk": _in_the_field("SAND"),
    "sand-cone": _in_the_field("SAND"),
}
