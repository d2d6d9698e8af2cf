"""A recorded curve, computed again with a corrected calibration."""

import pytest
from playwright.sync_api import expect

from tests.api.page.browsing import new_test, start_run, stored
from tests.support import codes, eventually

pytestmark = [pytest.mark.browser, pytest.mark.thorough]
# Each of the two readings is rounded to 10 N.
ROUNDING_KN = 0.011


def recorded(service, kind, press):
    """A test whose first specimen was penetrated past its first reading, and that run."""
    test_id = new_test(service, kind)
    path = f"/runs/{start_run(service, test_id, press)}"
    eventually(lambda: service.get(path).json()["readings"])
    return test_id, service.post(f"{path}/stop").json()


def first_load_kn(run):
    return run["readings"][0]["load_kn"]


def runs_of(service, test_id):
    return service.get("/runs", params={"test_id": test_id}).json()["items"]


def test_one_figure_of_a_ring_s_certificate_is_corrected(visit, service):
    visit.expect_refusals(422)
    test_id, first = recorded(service, "cbr", "press-2")
    page = visit.open("tests", test_id, "penetration")
    visit.press("Corregir la calibración")
    visit.dialog.get_by_label("Motivo").fill("Certificado mal copiado")
    visit.dialog.get_by_label("Certificado", exact=True).fill("C-2")
    cell = visit.dialog.get_by_label("Carga, kN, renglón 2")
    expect(cell).to_have_value("7.40")
    for text, refusal in [("ocho", "no es un número"), ("81,4", "renglón 3: debe ser mayor")]:
        cell.fill(text)
        visit.press("Recalcular")
        expect(visit.dialog.locator("form > [role=alert]")).to_contain_text(refusal)
    assert visit.serious_accessibility_findings() == []
    cell.fill("8,14")  # a tenth more
    visit.confirm()

    _, second = runs_of(service, test_id)
    assert first_load_kn(second) == pytest.approx(1.1 * first_load_kn(first), abs=ROUNDING_KN)
    changed = {"certificate": "C-2", "load_kn": [0, 8.14, 14.9, 30.1]}
    assert second["calibration"] == first["calibration"] | changed
    assert stored(service, test_id)["sheet"]["specimens"][0]["curve"]["run_id"] == second["id"]
    visit.press("Corridas")
    expect(page.locator(".choice:has(:checked)")).to_contain_text("recalibrada · en la hoja")


def test_a_load_cell_is_given_a_table_and_its_curve_is_then_typed_over(visit, service):
    test_id, first = recorded(service, "cbr-curve", "press-1")
    page = visit.open("tests", test_id, "penetration")
    visit.press("EN")
    visit.press("Correct the calibration")
    visit.dialog.get_by_label("Reason").fill("The cell reads low")
    visit.dialog.get_by_label("Start from").select_option("A new table in kgf")
    visit.dialog.get_by_label("Indicated load, kgf, row 2").focus()
    page.keyboard.type("3000\n3,300\n")
    visit.press("3300", visit.dialog)
    visit.confirm()
    _, second = runs_of(service, test_id)
    assert first_load_kn(second) == pytest.approx(1.1 * first_load_kn(first), abs=ROUNDING_KN)

    next_save = visit.holding_saves()
    visit.press("Clear the curve")
    visit.confirm()
    clearing = next_save()
    visit.type("sheet.points.penetration_mm=0,64.load_kn", 1)
    clearing.continue_()
    next_save().continue_()
    visit.saved()
    test = stored(service, test_id)
    assert test["sheet"] == {"points": [{"penetration_mm": 0.64, "load_kn": 1}]}
    told = test["result"]["findings"][codes(test["result"]).index("run_set_aside")]
    expect(page.get_by_text(told["message"])).to_be_visible()
