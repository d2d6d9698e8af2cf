from daq.methods.kinds import KINDS
from tests.api.http.calls import create, decide, ok, patch, read, refused, words
from tests.databases import in_process
from tests.support import example


def test_approval_freezes_the_result_and_the_report(tmp_path, database_url):
    with in_process(tmp_path, database_url) as service:
        approved = ok(decide(service, create(service, "sand-cone"), "approve", by="Jefatura"))
        assert (approved["status"], approved["approval"]["by"]) == ("approved", "Jefatura")
        assert refused(patch(service, approved, project="P"), 409)[1] == "test_is_approved"
        assert refused(decide(service, approved, "approve"), 409)[1] == "test_is_approved"
        report_url = f"/tests/{approved['id']}/report.pdf"
        report = service.get(report_url)
        assert "Jefatura" in words(report)

    config = tmp_path / "bench.toml"
    config.write_text('[lab]\nname = "Renamed laboratory"\n')
    with in_process(tmp_path, database_url, config) as service:
        assert service.get(report_url).content == report.content
        assert refused(decide(service, approved, "amend"), 422) == ("reason", "missing")
        assert refused(decide(service, approved, "amend", reason=" "), 422)[0] == "reason"
        amended = ok(decide(service, approved, "amend", reason="The soil was misweighed"))
        assert amended["amendment"] == {"reason": "The soil was misweighed", "replaces_revision": 2}
        assert (amended["status"], amended["approval"]) == ("amended", None)
        corrected = ok(patch(service, amended, sheet={"soil_g": 4450}))
        # 4450 g in the example's 2225 cm³.
        assert corrected["result"]["wet_density_kg_m3"] == 2000
        again = ok(decide(service, corrected, "approve"))
        assert again["amendment"] == amended["amendment"]
        assert "The soil was misweighed" in words(service.get(report_url))
        assert service.get(report_url, params={"revision": 2}).content == report.content
        assert ok(service.get(f"/tests/{approved['id']}/revisions/2")) == approved


def test_a_void_test_stays_and_never_changes(service):
    test = create(service, "paraffin")
    assert refused(decide(service, test, "amend", reason="x"), 409)[1] == "test_not_approved"
    void = ok(decide(service, test, "void", reason="Wrong sample"))
    assert (read(service, test)["status"], void["result"]) == ("void", test["result"])
    assert refused(patch(service, void, project="P"), 409)[1] == "test_is_void"
    assert refused(decide(service, void, "approve"), 409)[1] == "test_is_void"
    assert refused(service.get("/exports/csv"), 422)[1] == "selection_empty"


def test_an_incomplete_test_can_be_approved_and_an_empty_one_cannot(sqlite_service):
    service, whole = sqlite_service, example("cbr")["sheet"]
    prepared = whole | {"specimens": [{"mould": whole["specimens"][0]["mould"]}, {}, {}]}
    for kind, sheet in [*((kind, {}) for kind in KINDS), ("cbr", prepared)]:
        test = create(service, kind, sheet)
        assert refused(decide(service, test, "approve"), 409) == ("result", "test_has_no_result")
    ok(decide(service, test, "void", reason="The sample was lost"))
    ok(decide(service, create(service, sheet={"specimens": whole["specimens"][:1]}), "approve"))


def test_only_the_revision_that_was_read_can_be_approved(service):
    test = create(service, "paraffin")
    ok(patch(service, test, project="P"))
    assert refused(decide(service, test, "approve"), 409)[1] == "stale_revision"


def test_a_sample_name_stays_out_of_the_headers(sqlite_service):
    test = create(sqlite_service, sample_id='ñ"; x=../1', location="L", depth_m=1.5, project="P")
    for extension in ("ags", "csv", "xlsx"):
        answer = sqlite_service.get(f"/tests/{test['id']}/export.{extension}")
        disposition = answer.headers["content-disposition"]
        assert disposition == f'attachment; filename="_x_1-cbr-r1.{extension}"'


def test_a_selection_is_exported_by_ids_or_by_filters(service):
    made = [create(service, sample_id=f"M-{n}", project="AB"[n % 2]) for n in range(3)]
    for query in ({"project": "A"}, {"id": [made[0]["id"], made[2]["id"]]}):
        table = service.get("/exports/csv", params=query).text
        assert [f"M-{n}" in table for n in range(3)] == [True, False, True]
