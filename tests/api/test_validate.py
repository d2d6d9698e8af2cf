import json
import re
import shutil
import tempfile
from datetime import date
from html import unescape
from unittest.mock import Mock

import pytest

from api.simulated import bench, demo
from daq import __version__
from daq.errors import UnavailableError
from daq.methods.kinds import KINDS, calculate
from daq.methods.unit_weights import paraffin
from daq.rules import load_rules
from daq.validation import acquisition_case, example_cases
from tests.support import ROOT, command, example


def rows_of(record):
    rows = re.findall(r"<tr>(.*?)</tr>", record.read_text(encoding="utf-8"))
    return [[unescape(cell) for cell in re.findall(r"<td.*?>(.*?)</td>", row)] for row in rows]


def off(case):
    return [item.field for item in case.comparisons if not item.passed]


def as_if_acquired():
    sheet = example("cbr")["sheet"]
    for specimen in sheet["specimens"]:
        specimen["swell"]["run_id"] = specimen["curve"]["run_id"] = "run"
    return {"sheet": sheet, "result": calculate("cbr", sheet, load_rules()).model_dump(mode="json")}


@pytest.fixture
def temporary(monkeypatch, tmp_path):
    """The folder for temporary files."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def validate(monkeypatch, tmp_path, temporary):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bench, "end_tidily_on_signals", lambda: None)  # they are pytest's
    return lambda *words: command("validate", *words)


@pytest.fixture
def run(monkeypatch, validate):
    """The command, with each of `attempts` in turn in the place of the acquisition."""

    def invoke(*words, attempts=None):
        monkeypatch.setattr(demo, "acquired", Mock(side_effect=attempts or [as_if_acquired()]))
        return validate("--lang", "en", *words)

    return invoke


@pytest.mark.thorough
@pytest.mark.timeout(600)
def test_a_real_validation_passes_and_leaves_only_its_record(validate, tmp_path, temporary):
    record, config = tmp_path / "registro.html", tmp_path / "bench.toml"
    config.write_text('[lab]\nname = "Peña <b> & Cía"', encoding="utf-8")
    done = validate("--out", record, "--config", config, "--lang", "es")
    assert done.returncode == 0, done.stdout + done.stderr
    assert list(temporary.iterdir()) == []
    rows, page = rows_of(record), record.read_text(encoding="utf-8")
    assert ["Laboratorio", "Peña <b> & Cía"] in rows and "<b>" not in page
    assert ["Programa", f"terradaq {__version__}"] in rows
    assert ["Corridas que llegaron a la hoja", "6", "6", "0", "Cumple"] in rows
    assert ["Contenido de agua óptimo (%)", "22.7", "22.7", "± 0.1", "Cumple"] in rows
    assert not [row for row in rows if len(row) == 5 and "_" in row[0]]
    assert not re.search(r"NO CUMPLE|src=|href=|url\(|<script", page)


def test_a_wrong_constant_fails_and_the_dated_record_says_where(run, monkeypatch, tmp_path):
    monkeypatch.setattr(paraffin, "_PARAFFIN_G_CM3", 0.9)
    done = run()
    assert done.returncode == 1
    assert "Wet density (kg/m³): expected 1895, obtained 1908" in done.stdout
    (record,) = tmp_path.glob("terradaq-validation-*.html")
    day = date.fromisoformat(record.name[20:30])
    rows = rows_of(record)
    assert any(row[:1] == ["Date"] and row[1].startswith(str(day)) for row in rows)
    failed = [row[:2] for row in rows if len(row) == 4 and row[3] == "FAILS"]
    assert failed == [["Density by paraffin", "Made-up masses"]]


def test_the_labs_own_settings_are_what_is_validated(run, tmp_path):
    assert run("--out", "shipped.html").returncode == 0
    (tmp_path / "bench.toml").write_text("[methods]\nmin_origin_shift_mm = 2")
    assert run("--out", "own.html", "--config", "bench.toml").returncode == 1
    assert "min_origin_shift_mm = 2" in (tmp_path / "own.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("attempt", "told"),
    [
        (UnavailableError("demo.stalled", seconds=1, log="service.log"), "service.log"),
        (OSError("no ports left"), "no ports left"),
        ({}, "obtained —"),
    ],
)
def test_an_acquisition_that_gives_nothing_fails(run, attempt, told, tmp_path, temporary):
    done = run("--out", "record.html", attempts=[attempt])
    assert done.returncode == 1 and told in done.stdout
    assert any(temporary.iterdir()) == isinstance(attempt, Exception)
    assert ["CBR (%)", "26.4", "—", "± 0.3", "FAILS"] in rows_of(tmp_path / "record.html")


@pytest.mark.parametrize(("code", "status"), [("zero_in_gap", 0), ("run_simulated", 1)])
def test_only_a_gap_earns_a_second_attempt_and_the_record_says_so(run, code, status, tmp_path):
    spoiled = as_if_acquired()
    spoiled["result"] |= {"cbr_pct": 27.0, "findings": [{"code": code, "severity": "warning"}]}
    done = run("--out", "record.html", attempts=[spoiled, as_if_acquired()])
    assert done.returncode == status
    assert "CBR (%): expected 26.4, obtained 27.0" in done.stdout
    assert ("run twice" in (tmp_path / "record.html").read_text(encoding="utf-8")) == (status == 0)


@pytest.mark.parametrize("name", ["kept.html", "no/folder.html", "record.pdf"])
def test_a_bad_place_for_the_record_is_refused_at_once(run, name, tmp_path):
    (tmp_path / "kept.html").write_text("an earlier record")
    done = run("--out", name)
    assert done.returncode == 2 and "Computing" not in done.stderr
    assert (tmp_path / "kept.html").read_text() == "an earlier record"


@pytest.mark.parametrize(
    ("kind", "field", "shift", "passes"),
    [
        ("cbr-curve", "cbr_pct", 0.3, True),
        ("cbr-curve", "cbr_pct", 0.4, False),
        ("compaction", "max_dry_density_kg_m3", 1, True),
        ("compaction", "max_dry_density_kg_m3", 2, False),
        ("volume-coefficients", "natural_to_loose", 0.001, False),
    ],
)
def test_the_edges_of_the_tolerances(kind, field, shift, passes, tmp_path):
    folder = shutil.copytree(ROOT / "config" / "examples", tmp_path / "examples")
    changed, rules = example(kind), load_rules()
    obtained = getattr(calculate(kind, changed["sheet"], rules), field)
    changed["result"][field] = json.loads(f"{obtained + shift:g}")
    (folder / f"{kind}.json").write_text(json.dumps(changed))
    wrong = {case.kind: off(case) for case in example_cases(rules, folder) if not case.passed}
    assert wrong == ({} if passes else {kind: [field]})


def test_each_example_is_credited_as_its_own_source_says():
    origins = {case.kind: case.origin for case in example_cases(load_rules())}
    made_up = {kind for kind in KINDS if example(kind)["source"].startswith("Made-up")}
    assert origins == {kind: "made_up" if kind in made_up else "manual" for kind in KINDS}


def test_an_acquisition_is_held_to_its_readings_its_runs_and_its_findings():
    test = as_if_acquired()
    assert acquisition_case(test).passed
    test["result"]["specimens"][1]["curve"]["readings"][8]["load_kn"] += 0.2
    test["result"]["findings"].append({"code": "irregular_curve", "severity": "error"})
    del test["sheet"]["specimens"][0]["swell"]["run_id"]
    assert off(acquisition_case(test)) == [
        "specimens.1.curve.readings.8.load_kn",
        "recorded_runs",
        "error_findings",
    ]
