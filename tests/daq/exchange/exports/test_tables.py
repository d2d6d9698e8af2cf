import csv
import io
import re
import zipfile
from datetime import datetime
from itertools import count, islice

import pytest
from openpyxl import load_workbook

from daq.acquisition.views import PenetrationSample, Run, SoakSample
from daq.exchange.exports import samples_csv
from daq.findings import finding
from daq.methods.kinds import KINDS
from tests.daq.exchange.exports.stored import APPROVED, FORMULAS, exported, stored, with_result
from tests.support import example


def csv_rows(*tests, language="en"):
    data = exported("csv", *tests, language=language)
    return list(csv.DictReader(io.StringIO(data.decode(), newline="")))


def worksheets(*tests, language="en"):
    book = load_workbook(io.BytesIO(exported("xlsx", *tests, language=language)))
    tables = {}
    for sheet in book:
        names, *rows = sheet.values
        assert len(set(names)) == len(names), names
        tables[sheet.title] = [dict(zip(names, row, strict=True)) for row in rows]
    return tables


def test_csv_has_a_row_for_each_test_with_the_examples_results():
    kinds = [kind for kind in KINDS if not kind.startswith("cbr")]
    for kind, row in zip(kinds, csv_rows(*map(stored, kinds)), strict=True):
        expected = {k: v for k, v in example(kind)["result"].items() if not isinstance(v, list)}
        assert {name: float(row[name]) for name in expected} == expected
        assert row["kind"] == kind


def test_csv_gives_what_is_stored_without_recomputing():
    (row,) = csv_rows(with_result(stored("cbr"), cbr_pct=77.7, expansion_pct=-0.00001))
    assert (row["cbr_pct"], row["expansion_pct"]) == ("77.7", "-0.00001")
    assert row["specimens.2.dry_density_kg_m3"] == "1668"
    assert row["specimens.2.curve.readings.8.load_kn"] == "7.83"
    assert row["verdict.outcome"] == "fail"
    assert not [name for name in row if "line" in name or "curve.points" in name]


def test_an_unsoaked_cbr_is_told_from_a_soaked_one():
    test = stored("cbr", {"standard": "ASTM D1883", "soaked": False})
    assert csv_rows(test, language="es")[0]["method"] == "ASTM D1883, unsoaked"
    assert worksheets(test, language="es")["Resultados"][0]["Método"] == "ASTM D1883, sin saturar"
    assert b'"ASTM D1883, unsoaked"' in exported("ags", test)


def test_a_results_field_never_hides_one_of_the_record():
    (row,) = csv_rows(stored("loose-density").model_copy(update={"result": {}}))
    for kind in KINDS.values():
        assert set(row) & set(kind.result.model_fields) == {"findings"}


def test_csv_keeps_text_and_says_how_a_test_stands():
    words = 'Peña, "El Güero"\nsegunda línea'
    void, approved = csv_rows(
        stored("compaction", status="void", void_reason=words, simulated=True),
        stored("compaction", **APPROVED, tested_on="2026-03-30"),
        language="es",
    )
    assert (void["status"], void["simulated"], void["void_reason"]) == ("void", "true", words)
    assert (approved["status"], approved["simulated"]) == ("approved", "false")
    assert (approved["approval.by"], approved["tested_on"]) == ("Jefatura", "2026-03-30")
    assert approved["finding_codes"] == "last_mass_not_lower"
    assert "El último espécimen" in approved["findings"]


def test_news_of_a_source_is_exported_with_a_frozen_result():
    news = finding("needs_density", "error", None)
    (row,) = csv_rows(stored("sand-cone", **APPROVED, findings=[news]))
    assert row["finding_codes"] == "needs_density"


@pytest.mark.parametrize("separator", ",;\t")
def test_no_csv_cell_is_a_formula_whatever_the_list_separator(separator):
    tests = [stored("paraffin", sample_id=f, remarks=f"a\n{f}\t{f}\r{f}") for f in FORMULAS]
    lines = io.StringIO(exported("csv", *tests).decode(), newline="")
    cells = [cell for row in csv.reader(lines, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if re.match(r"\s*[=+\-@]", cell)]
    assert any("1+1" in cell for cell in cells)


def test_the_workbook_has_numbers_dates_and_words_in_spanish():
    test = stored("cbr", simulated=True, tested_on="2026-03-30")
    tables = worksheets(test, stored("compaction", status="void"), language="es")
    cbr, compaction = tables["Resultados"]
    assert (cbr["CBR (%)"], cbr["Expansión (%)"]) == (test.result["cbr_pct"], 2.7)
    assert compaction["Contenido de agua óptimo (%)"] == 22.7
    dry = "Masa volumétrica seca (kg/m³)"
    specimens = [(row["Espécimen"], row[dry]) for row in tables["Especímenes"]]
    assert specimens == [(1, 1908), (2, 1785), (3, 1668)]
    assert [row[dry] for row in tables["Puntos de compactación"]] == [1458, 1500, 1512, 1498, 1474]
    assert len(tables["Lecturas"]) == 27
    assert tables["Datos generales"][0]["Fecha de prueba"] == datetime.fromisoformat("2026-03-30")
    measured = {row["Campo"]: (row["Valor"], row["Unidad"]) for row in tables["Mediciones"]}
    assert measured["points.4.mould_and_soil_g"] == (6743, "g")
    for rows in tables.values():
        assert {(row["Estado"], row["Simulado"]) for row in rows} <= {
            ("Borrador", "Sí"),
            ("Anulada", "No"),
        }


def test_every_kind_whole_or_empty_has_labelled_columns():
    undecided = example("sand-cone")["sheet"] | {"layer": "terraplen", "soil_g": 6000}
    tests = [*map(stored, KINDS), *(stored(kind, {}) for kind in KINDS)]
    tables = worksheets(*tests, stored("sand-cone", undecided), language="es")
    assert len(next(iter(tables.values()))) == 2 * len(KINDS) + 1
    titles = [*tables, *(name for rows in tables.values() for name in rows[0])]
    assert not [
        title for title in titles if "_" in title or (title[0].islower() and " " not in title)
    ]


def test_users_text_stays_text_in_the_workbook():
    tests = [stored("paraffin", sample_id=text, remarks=f"{text}\uffff") for text in FORMULAS]
    with zipfile.ZipFile(io.BytesIO(exported("xlsx", *tests))) as archive:
        for name in archive.namelist():
            assert not re.search(rb'<f[ >]|t="e"', archive.read(name))
    assert [row["Sample"] for row in worksheets(*tests)["Results"]] == FORMULAS


def test_samples_stream_with_their_raw_values():
    run = Run.model_construct(type="penetration", simulated=True)
    endless = (
        PenetrationSample(elapsed_s=n / 20, penetration_mm=-0.01, load_kn=None, raw_load=0.00002)
        for n in count()
    )
    lines = "".join(islice(samples_csv(run, endless), 3)).splitlines()
    assert lines[0] == "elapsed_s,penetration_mm,load_kn,raw_load,simulated"
    assert lines[1:3] == ["0,-0.01,,0.00002,true", "0.05,-0.01,,0.00002,true"]
    assert lines[1001].startswith("50,")


def test_a_soak_has_its_own_columns_even_with_no_samples():
    run = Run.model_construct(type="soak", simulated=False)
    heading = "elapsed_s,dial_mm,raw_dial_mm,simulated\r\n"
    assert "".join(samples_csv(run, [])) == heading
    sample = SoakSample(elapsed_s=60, dial_mm=4.53, raw_dial_mm=4.53)
    assert "".join(samples_csv(run, [sample])) == f"{heading}60,4.53,4.53,false\r\n"
