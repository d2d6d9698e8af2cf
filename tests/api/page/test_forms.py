"""Each kind's worked example, typed into its form."""

import pytest
from playwright.sync_api import expect

from daq.methods.kinds import KINDS
from tests.api.page.browsing import TABLET, new_test, stored
from tests.support import example

pytestmark = pytest.mark.browser
ONE_SHEET = [kind for kind in KINDS if not kind.startswith("cbr")]


def leaves(part, path="sheet"):
    if not isinstance(part, dict | list):
        return [(path, part)]
    items = part.items() if isinstance(part, dict) else enumerate(part)
    return [leaf for key, item in items for leaf in leaves(item, f"{path}.{key}")]


def shown_number(visit, name):
    return float(visit.result(name).inner_text().split()[0])


@pytest.mark.parametrize("kind", ONE_SHEET)
def test_a_form_reproduces_its_example(visit, service, kind):
    sheet, result = example(kind)["sheet"], example(kind)["result"]
    test_id = new_test(service, kind)
    page = visit.open("tests", test_id, "sheet")
    if "parts" in sheet:
        page.get_by_text("El material se pesó por partes").click()
    for path, value in leaves(sheet):
        if isinstance(value, str):
            visit.field(path).select_option(value)
        else:
            visit.field(path).fill(str(value).replace(".", ","))
    page.keyboard.press("Enter")
    visit.saved()

    assert stored(service, test_id)["sheet"] == sheet
    for name, value in result.items():
        if not isinstance(value, list):
            # The manual reads the optimum off a drawing.
            slack = 0.2 if name == "optimum_water_content_pct" else 0
            assert shown_number(visit, name) == pytest.approx(value, abs=slack), name


def test_a_lone_curve_is_typed_down_its_column(visit, service):
    sheet, result = example("cbr-curve")["sheet"], example("cbr-curve")["result"]
    test_id = new_test(service, "cbr-curve")
    page = visit.open("tests", test_id)
    page.get_by_label("0.64 mm").focus()
    page.keyboard.type("".join(f"{point['load_kn']}\n" for point in sheet["points"]))
    visit.saved()

    assert stored(service, test_id)["sheet"] == sheet
    assert shown_number(visit, "cbr_pct") == pytest.approx(result["cbr_pct"], abs=0.3)


def test_compaction_has_its_saturation_curves_and_loses_only_the_point_removed(visit, service):
    sheet = example("compaction")["sheet"]
    test_id = new_test(service, "compaction", sheet)
    page = visit.open("tests", test_id, "sheet")
    visit.type("sheet.solids_relative_density", "2,65")
    expect(page.locator(".chart polyline.slim")).to_have_count(3)
    assert visit.serious_accessibility_findings() == []

    visit.press("Quitar Espécimen 2")
    visit.confirm()
    visit.saved()
    assert stored(service, test_id)["sheet"]["points"] == sheet["points"][:1] + sheet["points"][2:]


def test_a_finding_stands_beside_its_field(visit, service):
    page = visit.open("tests", new_test(service), "masses")
    visit.type("sheet.specimens.1.mould.diameter_mm", "150")
    row = page.locator("tr", has=visit.field("sheet.specimens.1.mould.diameter_mm"))
    expect(row.locator("+ tr")).to_contain_text("M-MMP-1-11 D.3")

    visit.open("tests", new_test(service, "compaction"), "sheet")
    visit.type("sheet.mould.mass_g", "mucho")
    remark = page.locator('[id="about-sheet.mould.mass_g"]')
    expect(remark).to_contain_text("Masa del molde")
    fields = (visit.field(f"sheet.mould.{name}") for name in ("mass_g", "volume_cm3"))
    said, own, following = (part.bounding_box() for part in (remark, *fields))
    assert said["width"] > 3 * own["width"]
    assert said["y"] > own["y"] == following["y"]


def test_a_result_with_an_error_says_so_beside_its_figures_and_at_home(visit, service):
    sheet = example("sand-cone")["sheet"] | {"max_dry_density_kg_m3": 1512}
    page = visit.open("tests", new_test(service, "sand-cone", sheet, sample_id="Cala 4"), "sheet")
    expect(page.get_by_text("Resultado no confiable")).to_be_in_viewport()
    page.get_by_role("link", name="Laboratorio").click()
    expect(page.locator(".tests tr", has_text="Cala 4")).to_contain_text("No confiable")


def test_another_standard_brings_its_own_depths_and_its_check_test(visit, service):
    standards = {item["name"]: item for item in service.get("/standards").json()["items"]}
    test_id = new_test(service)
    page = visit.open("tests", test_id, "header")
    expect(visit.field("sheet.check_test")).to_have_count(0)
    visit.field("sheet.standard").select_option("ASTM D1883")
    visit.field("sheet.check_test").check()
    visit.field("sheet.soaked").uncheck()
    expect(page.locator(".steps li")).to_have_count(6)
    visit.step("preparation")
    expect(page.locator(".grid .numeral")).to_have_count(1)
    visit.press("Agregar espécimen")
    visit.saved()
    expect(page.locator(".grid .numeral")).to_have_count(2)
    assert stored(service, test_id)["sheet"]["check_test"] is True
    visit.step("penetration")
    expect(page.locator('.grid input[data-column="0"]')).to_have_count(
        len(standards["ASTM D1883"]["depths_mm"])
    )


def test_the_steps_fit_a_tablet_in_english_and_are_accessible(own_window, service):
    visit = own_window(locale="en-US", viewport=TABLET, has_touch=True)
    page = visit.open("tests", new_test(service, "cbr", example("cbr")["sheet"]), "header")
    for step in ("header", "preparation", "masses", "soak", "drain", "penetration", "result"):
        visit.step(step)
        assert (step, visit.overflow()[0], visit.serious_accessibility_findings()) == (step, 0, [])
    expect(page.locator(".verdict strong")).to_have_text("Fails")

    visit.press("ES")
    expect(page.locator(".verdict strong")).to_have_text("No cumple")
    page.reload()
    expect(page.locator("html")).to_have_attribute("lang", "es")
