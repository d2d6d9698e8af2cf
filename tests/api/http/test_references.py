from tests.api.http.calls import create, decide, ok, patch, read, refused
from tests.support import codes, example

FIELD = "max_dry_density_kg_m3"


def cone_on(source):
    sheet = example("sand-cone")["sheet"]
    del sheet[FIELD]
    return sheet | {"layer": "subrasante", "sources": {FIELD: {"test_id": source["id"]}}}


def compaction(service, peak_kg_m3, **sheet):
    """Symmetric about 12 %, so the peak is the middle point."""
    points = [
        {"water_content_pct": water, "dry_density_kg_m3": peak_kg_m3 - 10 * (water - 12) ** 2}
        for water in (8, 10, 12, 14, 16)
    ]
    return create(service, "compaction", {"points": points} | sheet)


def test_a_density_is_taken_with_its_revision_and_a_later_change_is_told(service):
    source = compaction(service, 1818)
    cone = create(service, "sand-cone", cone_on(source))
    assert cone["sheet"]["sources"][FIELD] == {"test_id": source["id"], "revision": 1}
    assert cone["result"]["compaction_degree_pct"] == 99.3
    assert ok(service.post("/calculations/sand-cone", json=cone_on(source))) == cone["result"]

    source = ok(patch(service, source, remarks="Only the header"))
    assert read(service, cone) == cone
    source = ok(patch(service, source, sheet={"points": {"2": {"dry_density_kg_m3": 1830}}}))
    later = read(service, cone)
    assert later["sheet"][FIELD] == 1818
    assert codes(later) == ["source_changed"]
    assert "source_changed" in codes(later["result"])

    retaken = ok(patch(service, later, sheet={"sources": {FIELD: {"revision": None}}}))
    assert (retaken["sheet"][FIELD], retaken["sheet"]["sources"][FIELD]["revision"]) == (1830, 3)
    assert "source_changed" not in codes(retaken["result"])
    typed = ok(patch(service, retaken, sheet={"sources": {FIELD: None}, FIELD: 1900}))
    assert (typed["sheet"][FIELD], typed["sheet"]["sources"]) == (1900, {})


def test_a_voided_source_stops_a_draft_passing_and_is_told_beside_an_approved_result(service):
    source = compaction(service, 1818)
    draft = create(service, "sand-cone", cone_on(source))
    approved = ok(decide(service, create(service, "sand-cone", cone_on(source)), "approve"))
    assert draft["result"]["verdict"]["outcome"] == "pass"
    ok(decide(service, source, "void", reason="Wrong soil"))
    assert read(service, draft)["result"]["verdict"]["outcome"] == "undecided"
    assert read(service, approved)["result"] == approved["result"]
    assert codes(read(service, approved)) == ["source_voided"]


def test_a_source_must_be_able_to_give_the_density(service):
    def attempt(sheet):
        order = {"kind": "sand-cone", "sample_id": "S", "sheet": sheet}
        return refused(service.post("/tests", json=order), 422)

    place = f"sheet.sources.{FIELD}"
    assert attempt(cone_on({"id": "none"})) == (f"{place}.test_id", "no_such_test")
    assert attempt(cone_on(create(service, "paraffin"))) == (place, "source_of_wrong_kind")
    assert attempt(cone_on(create(service, "compaction", {}))) == (place, "source_has_no_value")
    typed_too = cone_on(compaction(service, 1818)) | {FIELD: 1900}
    assert attempt(typed_too) == (f"sheet.{FIELD}", "differs_from_source")


def test_an_order_sent_again_is_answered_though_its_source_has_been_emptied(service):
    source = compaction(service, 1818)
    order = {"kind": "sand-cone", "sample_id": "S", "sheet": cone_on(source)}
    first = ok(service.post("/tests", json=order, headers={"idempotency-key": "1"}), 201)
    ok(patch(service, source, sheet={"points": []}))
    again = ok(service.post("/tests", json=order, headers={"idempotency-key": "1"}), 201)
    assert again["id"] == first["id"]


def test_a_cbr_test_wants_the_standard_effort(service):
    source = compaction(service, 1818, effort="modified")
    test = create(service, sheet={"sources": {FIELD: {"test_id": source["id"]}}})
    assert "source_not_standard_effort" in codes(test["result"])


def test_coefficients_come_from_three_tests(service):
    named = {
        "natural_dry_density_kg_m3": create(service, "paraffin"),
        "loose_dry_density_kg_m3": create(service, "loose-density"),
        "compacted_dry_density_kg_m3": create(service, "sand-cone"),
    }
    sources = {field: {"test_id": test["id"]} for field, test in named.items()}
    result = create(service, "volume-coefficients", {"sources": sources})["result"]
    assert (result["natural_to_loose"], result["loose_to_compacted"]) == (1.153, 0.751)  # 1564/1356


def test_a_field_test_takes_the_maximum_corrected_for_oversize(sqlite_service):
    service, first = sqlite_service, compaction(sqlite_service, 1818)
    oversize = {"oversize_pct": 20, "oversize_relative_density": 2.5}
    sheet = oversize | {"sources": {FIELD: {"test_id": first["id"]}}}
    corrected = create(service, "volume-coefficients", sheet)
    cone = create(service, "sand-cone", cone_on(corrected))
    # M-MMP-1-08 L.4.2: 100 / (80 / 1818 + 20 / 2500) = 1922.9, and the example's 1805 over it.
    assert (cone["sheet"][FIELD], cone["result"]["compaction_degree_pct"]) == (1923, 93.9)
    # A mould has no such particles, and coefficients would correct it again.
    for kind in ("cbr", "volume-coefficients"):
        sheet = {"sources": {FIELD: {"test_id": corrected["id"]}}}
        assert refused(service.post(f"/calculations/{kind}", json=sheet), 422)[1] == (
            "source_of_wrong_kind"
        )

    mutual = {"sources": {"compacted_dry_density_kg_m3": {"test_id": cone["id"]}}}
    corrected = ok(patch(service, corrected, sheet=mutual))
    assert codes(read(service, cone)) == []
    ok(decide(service, first, "void", reason="Wrong soil"))
    ok(patch(service, corrected, sheet={"oversize_pct": 25}))
    assert codes(read(service, cone)) == ["source_changed", "source_voided"]


def test_equipment_is_named_by_its_number(service):
    mould = {"diameter_mm": 152.4, "height_mm": 177.8, "mass_g": 4420}
    ok(service.put("/equipment/moulds/1", json=mould))
    ok(service.put("/equipment/moulds/2", json=mould | {"mass_g": 4396}))
    ok(service.put("/equipment/spacers/3", json={"height_mm": 61.5}))
    ok(service.put("/equipment/capsules/3", json={"tare_g": 198.1}))
    specimen = {
        "mould": {"id": "1"},
        "spacer_id": "3",
        "mould_and_soaked_g": 9077,
        "soaked_water": {"capsule_id": "3", "wet_g": 515.2, "dry_g": 473.7},
    }
    test = create(service, sheet={"specimens": [specimen]})
    assert test["result"]["specimens"][0]["dry_density_kg_m3"] == 1908  # Figure 7, mould 1

    ok(service.put("/equipment/capsules/3", json={"tare_g": 199}))
    assert len(ok(service.get("/equipment"))["items"]) == 4
    assert read(service, test) == test
    test = ok(patch(service, test, sheet={"specimens": {"0": {"mould": {"id": "2"}}}}))
    assert test["sheet"]["specimens"][0]["mould"]["mass_g"] == 4396
    assert test["sheet"]["specimens"][0]["soaked_water"]["tare_g"] == 198.1
    assert "differs_from_register" in codes(test["result"])

    ok(service.put("/equipment/moulds/2", json=mould | {"mass_g": 4390}))
    test = ok(patch(service, test, sheet={"specimens": {"0": {"mould": {"id": "77"}}}}))
    assert test["sheet"]["specimens"][0]["mould"] == {"id": "77"}
    assert test["result"]["specimens"][0]["dry_density_kg_m3"] is None
