"""The commands that look after the records: keys, backup, restore, move-store and verify."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.common import ConfigOption, DatabaseOption, DataDirOption, refusing, settings_from

if TYPE_CHECKING:
    from rich.progress import Progress

    from daq.settings import Settings
    from daq.store.database import Database

keys = typer.Typer(help="Create, list and revoke access keys.", no_args_is_help=True)


class Role(StrEnum):
    read = "read"
    operate = "operate"
    approve = "approve"


@contextmanager
def _store(settings: "Settings", create: bool = False) -> Iterator["Database"]:
    from daq.errors import InputError
    from daq.store.database import opened, store_url

    with refusing():
        url = store_url(settings.data_dir, settings.database_url)
        if create:
            settings.data_dir.mkdir(parents=True, exist_ok=True)
        elif url.drivername == "sqlite" and not Path(str(url.database)).exists():
            raise InputError("no_store_here", path=str(url.database))
        with opened(url) as database:
            yield database


def _progress() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    return Progress(console=console, transient=True, disable=not console.is_terminal)


@keys.command("create")
def create_key(
    name: Annotated[str, typer.Argument(help="A person or a program, as the history will say.")],
    role: Annotated[Role, typer.Option()],
    config: ConfigOption = None,
    data_dir: DataDirOption = None,
    database_url: DatabaseOption = None,
) -> None:
    """Print a new key. From the first one on, every request needs a key."""
    from daq.store import keys

    settings = settings_from(config, data_dir, database_url)
    with _store(settings, create=True) as database, database.writing() as connection:
        secret = keys.create(connection, name, role)
    typer.echo(f"A key for {database.name}. Keep it now: it cannot be shown again.", err=True)
    typer.echo(secret)


@keys.command("list")
def list_keys(
    config: ConfigOption = None, data_dir: DataDirOption = None, database_url: DatabaseOption = None
) -> None:
    """List the keys' names and roles."""
    from daq.store import keys

    settings = settings_from(config, data_dir, database_url)
    with _store(settings) as database, database.reading() as connection:
        for key in keys.listed(connection):
            state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "active"
            typer.echo(f"{key.name}\t{key.role}\tcreated {key.created_at:%Y-%m-%d}\t{state}")


@keys.command("revoke")
def revoke_key(
    name: str,
    config: ConfigOption = None,
    data_dir: DataDirOption = None,
    database_url: DatabaseOption = None,
) -> None:
    """Revoke a key, at once and on every bench."""
    from daq.store import keys

    settings = settings_from(config, data_dir, database_url)
    with _store(settings) as database, database.writing() as connection:
        keys.revoke(connection, name)
    typer.echo(f"Revoked {name}.")


def backup(
    file: Annotated[Path, typer.Argument(help="The ZIP file to write.")],
    config: ConfigOption = None,
    data_dir: DataDirOption = None,
    database_url: DatabaseOption = None,
) -> None:
    """Copy the records and this bench's samples into one file. Safe during a run."""
    from daq.store.backup import back_up

    settings = settings_from(config, data_dir, database_url)
    with _store(settings) as database, _progress() as progress:
        progress.add_task("Backing up", total=None)
        back_up(database, settings.data_dir, file)
    typer.echo(f"Backed up {database.name} to {file}.")


def restore(
    file: Annotated[Path, typer.Argument(help="A file made by `terradaq backup`.")],
    data_dir: DataDirOption = None,
) -> None:
    """Unpack a backup into a data folder that has no records."""
    from daq.store import backup

    folder = settings_from(None, data_dir, None).data_dir
    with refusing(), _progress() as progress:
        progress.add_task("Restoring", total=None)
        backup.restore(file, folder)
    typer.echo(f"Restored {file} into {folder}.")


def _move(local: "Database", shared: "Database") -> None:
    from daq.errors import InputError
    from daq.store.move import move

    if shared.name == local.name:
        raise InputError("move_needs_target", "--database-url")
    with local.snapshot() as source, shared.writing() as target, _progress() as progress:
        task = progress.add_task("Moving", total=None)
        added = move(source, target, lambda: progress.advance(task))
    typer.echo(f"Added {added} revisions from {local.name}.")


def move_store(
    config: ConfigOption = None, data_dir: DataDirOption = None, database_url: DatabaseOption = None
) -> None:
    """Add this PC's records and runs to the shared database. Safe to repeat."""
    from dataclasses import replace

    from daq.errors import InputError
    from daq.lab.resending import resend
    from daq.lab.tests import Tests
    from daq.store.backup import SAMPLE_LOG_FILE
    from daq.store.database import STORE_FILE

    settings = settings_from(config, data_dir, database_url)
    own, log = settings.data_dir / STORE_FILE, settings.data_dir / SAMPLE_LOG_FILE
    with refusing():
        if not settings.database_url:
            raise InputError("move_needs_target", "--database-url")
        if not (own.exists() or log.exists()):
            raise InputError("no_store_here", path=str(settings.data_dir))
    with _store(settings, create=True) as shared:
        # A bench that has always used the shared database has a log and no store.
        if own.exists():
            with _store(replace(settings, database_url=None)) as local:
                _move(local, shared)
        for run in resend(Tests(shared, settings.rules), log) if log.exists() else ():
            typer.echo(f"Sent run {run.id} again: specimen {run.specimen} of test {run.test_id}.")
            for item in run.findings:
                if item.code == "run_not_in_sheet":
                    typer.echo(item.message)
    typer.echo(f"{shared.name} has all the records and delivered runs of {settings.data_dir}.")


def verify(
    test_ids: Annotated[list[str] | None, typer.Argument(help="By default, all tests.")] = None,
    config: ConfigOption = None,
    data_dir: DataDirOption = None,
    database_url: DatabaseOption = None,
) -> None:
    """Recompute stored results from their raw samples. Exit 1 on any difference."""
    from daq.lab.verifying import discrepancies
    from daq.store import revisions

    failed = 0
    with _store(settings_from(config, data_dir, database_url)) as database, _progress() as progress:
        with database.reading() as connection:
            chosen = test_ids or revisions.all_ids(connection)
        for test_id in progress.track(chosen, description="Verifying"):
            with database.snapshot() as connection:
                found = discrepancies(connection, test_id)
            failed += bool(found)
            for line in found:
                typer.echo(f"{test_id} {line}")
    typer.echo(f"{len(chosen)} tests verified, {failed} with differences.")
    raise typer.Exit(1 if failed else 0)
