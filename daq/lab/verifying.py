"""Recomputes what is stored: each run from its raw samples, each result from its sheet."""

import zlib
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection

from daq.acquisition import RunRecord, replay
from daq.findings import Finding
from daq.lab import assessing, recorded, sources
from daq.lab.editing import differences
from daq.methods.rules import Rules
from daq.records import Json
from daq.store import revisions, runs

# These tell how the register, runs and other tests stood then, which cannot be recomputed.
_OF_THEIR_TIME = ("differs_from_register", *recorded.UNNAMED, *sources.LATER_NEWS)
_RUN_FIGURES = ("state", "readings", "findings")


def _comparable(document: Any) -> Any:
    """Findings by their code and place: wording and order may change between versions."""
    if isinstance(document, list):
        return [_comparable(item) for item in document]
    if not isinstance(document, dict):
        return document
    return {
        name: _by_place(value) if name == "findings" else _comparable(value)
        for name, value in document.items()
        if name != "blocked_by"
    }


def _by_place(findings: list[Json]) -> dict[str, str]:
    return {
        f"{item['code']}@{item['field'] or ''}": item["severity"]
        for item in findings
        if item["code"] != "run_not_in_sheet"
    }


def _compared(what: str, stored: Any, recomputed: Any) -> Iterator[str]:
    for field, old, new in differences(_comparable(stored), _comparable(recomputed)):
        yield f"{what}: {field} is stored as {old!s:.60}, and recomputes as {new!s:.60}"


def _of_runs(connection: Connection, test_id: str) -> Iterator[str]:
    for run in runs.of_test(connection, test_id):
        if raw := runs.record(connection, run.view["id"]):
            again = replay(RunRecord.from_bytes(raw))
            view = again.run.model_dump(mode="json")
            yield from _compared(
                f"run {view['id']}",
                {name: run.view[name] for name in _RUN_FIGURES} | {"sheet": run.sheet_part},
                {name: view[name] for name in _RUN_FIGURES} | {"sheet": again.sheet_part},
            )


def _recomputed(connection: Connection, stored: revisions.Revision) -> Json:
    rules = Rules.model_validate(revisions.rules(connection, stored.rules_id))
    told = (Finding.model_validate(item) for item in stored.test["result"]["findings"])
    kept = [item for item in told if item.code in _OF_THEIR_TIME]
    return dict(assessing.assessed(connection, stored.test, rules, kept)["result"])


def _of_results(connection: Connection, test_id: str) -> Iterator[str]:
    """The latest revision and each approved one, by the rules that they were stored with."""
    latest = revisions.read(connection, test_id).test["revision"]
    missing = set(range(1, latest + 1))
    for stored in revisions.history(connection, test_id):
        test = stored.test
        missing.discard(test["revision"])
        if test["revision"] == latest or stored.action == "approved":
            what = f"{test['sample_id']} revision {test['revision']}"
            yield from _compared(what, test["result"], _recomputed(connection, stored))
    yield from (f"revision {number} is missing" for number in sorted(missing))


def discrepancies(connection: Connection, test_id: str) -> list[str]:
    found: list[str] = []
    for check in (_of_runs, _of_results):
        try:
            found.extend(check(connection, test_id))
        except (ValueError, KeyError, TypeError, zlib.error) as error:
            found.append(f"cannot be recomputed: {error}")
    return found
