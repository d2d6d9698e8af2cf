"""Units and decimal marks: read from evidence, or refused with the option that settles them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.methods.calibration import Calibration
from daq.methods.kinds import calculate
from daq.rules import load_rules
from tests.daq.exchange.tables.support import HEADER, POINTS, curve, notes, read, refusal, table


def loads(text, **options):
    return [point["load_kn"] for point in curve(text, **options)]


@pytest.mark.parametrize(
    ("heading", "kn"),
    [
        ("Carga (N)", 0.1),
        ("Carga (kg)", 0.980665),
        ("carga_kgf", 0.980665),
        ("Carga (Kg-f)", 0.980665),
        ("Carga (t)", 980.665),
        ("Carga (ton)", 980.665),
        ("Load (lb)", 0.444822),
        ("Load lbf", 0.444822),
        ("Load (kips)", 444.822),
        ("Stress (psi)", 1.3341),  # a tenth of the standard load: 1000 psi is 13.34 kN
        ("Esfuerzo (kg/cm²)", 18.976),
    ],
)
def test_a_load_of_100(heading, kn):
    assert loads(f"Penetración (mm);{heading}\n1;100") == [pytest.approx(kn, rel=1e-4)]


@pytest.mark.parametrize(
    ("unit", "mm"),
    [
        ("pulg.", 50.8),
        ("in", 50.8),
        ('"', 50.8),
        ("cm", 20),
        ("µm", 0.002),
        ("0,01 mm", 0.02),
        ("x 0.001 in", 0.0508),
        ("mm x 10⁻²", 0.02),
        ("1/100 mm", 0.02),
    ],
)
def test_a_penetration_of_2(unit, mm):
    assert curve(f"Penetración ({unit});Carga (kN)\n2;1")[0]["penetration_mm"] == mm


@pytest.mark.parametrize(
    "heading",
    [
        "Carga",
        "Load (ton)",
        "Load (mV)",
        "Load x10 (N)",
        "Carga (kg x 10)",
        "Carga (miles) (N)",
        "Load 10 N",
        "Load kN/mm",
        "Load kN (kgf)",
        "Lectura del anillo",
    ],
)
def test_a_unit_is_never_guessed(heading):
    text = table(f"Penetración (mm),{heading}")
    assert refusal(text) == ("table_no_unit", 1, "load_unit")
    assert curve(text, load_unit="kN") == POINTS


def test_an_option_cannot_contradict_the_file_or_name_no_unit():
    assert curve(table(), load_unit="KN") == POINTS
    assert refusal(table(), load_unit="kgf") == ("table_unit_contradicted", 1, "load_unit")
    assert refusal(table(), load_unit="s") == ("table_unknown_unit", None, "load_unit")


def test_units_in_cells_must_agree():
    assert refusal(f"{HEADER}\n1,2\n2,300 kg")[:2] == ("table_cell_unit", 3)
    assert refusal("Penetración (mm),Carga\n1,2 kN\n2,3")[0] == "table_no_unit"


@pytest.mark.parametrize(
    "rows",
    [
        "0,5;950\n1;1.780",
        "0.5;950\n1;1,780",
        "1;950\n2;1 780",
        "1;950\n2;1\u202f780,0",
        "1;950\n2;1'780",
        "1;950,0\n2;1.780",
        "1;950\n2;1,780.00",
    ],
)
def test_thousands_with_evidence(rows):
    assert loads(f"Penetración (mm);Carga (N)\n{rows}") == [0.95, 1.78]


def test_three_decimals_with_evidence():
    assert loads("Penetración (mm);Carga (kN)\n1;0,950\n2;1,780") == [0.95, 1.78]
    assert loads("Penetración (mm);Carga (kN)\n0.5;1.780") == [1.78]
    assert loads("Penetración (mm);Carga (kN);Temp\n1;1,780;21,5") == [1.78]
    assert loads(f"{HEADER}\n1,1.780") == [1.78]


@pytest.mark.parametrize(
    "text",
    [
        "Penetración (mm);Carga (kg)\n1;950\n2;1.780",
        "Penetración (mm)\tCarga (kg)\n1\t950\n2\t1.780",
        "Penetración (mm),Carga (kg)\n1,950\n2,1.780",
        # The other column's point makes no sense of these loads.
        "Penetración (mm);Carga (kg)\n0.5;950\n2;1.780",
        "Penetración (mm);Carga (kg)\n0.5;1\n2;1.780",
    ],
)
def test_a_number_that_could_be_either(text):
    assert refusal(text) == ("table_ambiguous_number", 3, "decimal")
    assert loads(text, decimal="comma")[1] == pytest.approx(1780 * 0.00980665)
    assert loads(text, decimal="point")[1] == pytest.approx(1.78 * 0.00980665)


def test_marks_that_disagree():
    text = "Penetración (mm);Carga (kN)\n1;0.5\n2;1.780\n3;{}"
    assert refusal(text.format("2,5")) == ("table_mixed_marks", 4, None)
    assert refusal(text.format(3), decimal="comma") == ("table_mark_contradicted", 2, "decimal")


def test_a_typographic_minus():
    assert loads(f"{HEADER}\n0,−0.02\n1,–0.01") == [-0.02, -0.01]


def test_a_value_that_no_sheet_takes_is_refused_with_its_row():
    assert refusal(f"{HEADER}\n1,2\n2,3e9\n3,4")[:2] == ("table_impossible", 3)


@given(
    st.lists(st.integers(-(10**7), 10**9), min_size=1, max_size=8),
    st.sampled_from([".,", ",.", ", ", ".'", ".", ","]),
    st.integers(0, 4),
)
def test_any_spelling_of_a_number_is_read_with_its_mark(counts, marks, decimals):
    values = [count / 10**decimals for count in counts]
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    rows = [f"1;{value:,.{decimals}f}".translate(spelling) for value in values]
    mark = "point" if marks[0] == "." else "comma"
    read_back = loads("\n".join(["Penetración (mm);Carga (N)", *rows]), decimal=mark)
    assert read_back == pytest.approx([value / 1000 for value in values], abs=1e-9)
    proven = ["Penetración (mm);Carga (N)", *rows, f"1;0{marks[0]}5"]
    assert loads("\n".join(proven))[:-1] == read_back


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("Tiempo (min)", "0.5 1 10", [30, 60, 600]),
        ("Tiempo (min:s)", "0:30 1:00 10:00", [30, 60, 600]),
        ("Time", "00:00:30 00:01:00.5 00:10:00", [30, 60.5, 600]),
        ("Hora", "10:15:30 10:16:00 10:25:00", [0, 30, 570]),
    ],
)
def test_times(heading, cells, seconds):
    rows = [f"{cell};{n};{n}" for n, cell in enumerate(cells.split())]
    points = read("\n".join([f"{heading};Penetración (mm);Carga (kN)", *rows])).part["points"]
    assert [point["elapsed_s"] for point in points] == seconds


def test_times_with_no_unit_cost_the_rate_check_and_not_the_cbr():
    text = table(f"Tiempo,{HEADER}", "{t},{d},{p}")
    imported = read(text)
    assert imported.part["points"] == POINTS
    assert "table_time_unused" in notes(imported)
    assert refusal(text, time_column="1") == ("table_no_unit", 1, "time_unit")
    assert read(text, time_unit="s").part["points"][0]["elapsed_s"] == 30


@pytest.mark.parametrize(
    ("heading", "template", "ring"),
    [
        ("Anillo (div)", "{newtons}", {"kn_per_division": 0.001}),
        ("ring_divisions", "{newtons}", {"divisions": [0, 10_000], "load_kn": [0, 10]}),
        ("Load dial (mm)", "{p}", {"deflection_mm": [0, 10], "load_kn": [0, 10]}),
        ("Deformación del anillo (mm)", "{p}", {"kn_per_division": 0.01, "division_mm": 0.01}),
    ],
)
def test_a_ring_s_readings_give_the_result_of_its_loads(heading, template, ring):
    text = table(f"Penetración (mm),{heading}", "{d}," + template)
    assert refusal(text) == ("table_needs_ring", 1, "ring")
    part = read(text, calibration=Calibration.model_validate(ring)).part
    result = calculate("cbr-curve", part, load_rules())
    assert [row.load_kn for row in result.readings] == [point["load_kn"] for point in POINTS]


def test_a_ring_that_is_unknown_or_of_no_use():
    assert refusal(table(), ring="r") == ("table_unknown_ring", None, "ring")
    assert "table_ring_unused" in notes(read(table(), calibration=Calibration(kn_per_division=1.0)))
