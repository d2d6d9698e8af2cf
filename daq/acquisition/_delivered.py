"""The runs that a store has been given, read again for a store that has lost them."""

from collections.abc import Container, Iterator
from contextlib import closing
from pathlib import Path

from daq.acquisition._entries import ENDINGS, event
from daq.acquisition._log import SampleLog
from daq.acquisition._replay import new_machine
from daq.acquisition.record import RunRecord, Setup

_DELIVERED = "SELECT number, id, setup FROM runs WHERE delivered = 1 ORDER BY number"


def delivered_records(path: Path, but: Container[str]) -> Iterator[RunRecord]:
    """Of the sample log at `path`, oldest first, less the ids in `but`. It changes nothing."""
    with closing(SampleLog(path)) as log:
        for number, run_id, setup in log.connection.execute(_DELIVERED).fetchall():
            if run_id in but:
                continue
            machine = new_machine(Setup.model_validate_json(setup))
            machine.feed(log.all_entries(number))
            entries = log.entries(number, 0, machine.count)
            if not (entries and entries[-1].role == "event" and entries[-1].note in ENDINGS):
                entries.append(event(machine.last_s, machine.ending or "failed"))
            yield RunRecord(machine.setup, entries)
