"""Gives a store that was restored from a backup the runs that a bench had delivered since."""

from collections.abc import Iterator
from pathlib import Path

from daq.acquisition import delivered_records, replay
from daq.acquisition.views import Run
from daq.lab.delivery import deliver
from daq.lab.places import place_of
from daq.lab.tests import Tests
from daq.records import Header, dig
from daq.store import revisions, runs

_REASON = "Sent again from the bench's log"


def _is_superseded(tests: Tests, run: Run) -> bool:
    """Whether its specimen has been run again, which another bench may have told already."""
    with tests.database.reading() as connection:
        test = revisions.read(connection, run.test_id).test
        part = dig(test["sheet"], place_of(test["kind"], run.type, run.specimen)) or {}
        used = runs.read(connection, part.get("run_id", ""))
    return used is not None and Run.model_validate(used.view).started_at > run.started_at


def resend(tests: Tests, sample_log: Path) -> Iterator[Run]:
    """Each run as it arrives. A test that was lost too comes back under its id, with no header."""
    with tests.database.reading() as connection:
        arrived = runs.arrived_ids(connection)
    for record in delivered_records(sample_log, arrived):
        replayed = replay(record)
        run, by = replayed.run, record.setup.operator or "local"
        if run.state == "failed" and not replayed.sheet_part:
            continue  # it never began
        with tests.database.reading() as connection:
            lost = not revisions.exists(connection, run.test_id)
        if lost:
            header = Header(sample_id=f"recovered-{run.test_id[:8]}")
            sheet = {"standard": record.setup.standard.name}
            tests.create("cbr", header, sheet, by, None, run.test_id)
        yield deliver(tests, record, by, _REASON, enter=not _is_superseded(tests, run))
