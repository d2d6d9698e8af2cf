"""From a file's bytes to a part of a sheet."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from pydantic import Field

from daq.errors import InputError, TooLargeError
from daq.exchange.documents import check_size, decode
from daq.exchange.tables import _parts
from daq.exchange.tables._grids import Grid, text_grids
from daq.exchange.tables._numbers import Reader
from daq.exchange.tables._options import Content, TableOptions
from daq.exchange.tables._search import Search, main_table, no_table, on_its_side
from daq.exchange.tables._table import Table, shown
from daq.findings import Finding, finding
from daq.methods.base import Output
from daq.methods.calibration import Ring
from daq.methods.compaction.models import CompactionMould

# The header and the first reading must come within these rows.
_HEAD_ROWS = 1000
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"Rar!", b"{\\rtf")


class ImportedTable(Output):
    part: dict[str, Any] = Field(description="A curve, a swell, or a compaction test's points.")
    findings: list[Finding] = Field(description="What was read, and what was left out.")


def _grids(data: bytes, options: TableOptions) -> list[Grid]:
    check_size(len(data))
    if data.startswith(_ZIP):
        from daq.exchange.tables._workbook import worksheet_grids  # openpyxl is slow to import

        return worksheet_grids(data, options.worksheet)
    if data.startswith(_OLD_EXCEL):
        raise InputError("table_old_excel")
    if data.startswith(_OTHER_FORMATS):
        raise InputError("table_other_format")
    text = decode(data)
    if not text.strip():
        raise InputError("empty_file")
    return text_grids(text)


def _has_readings(search: Search) -> bool:
    return any(table.rows for table in search.tables)


def _search_head(grid: Grid, content: Content, options: TableOptions, has_ring: bool) -> Search:
    head = list(islice(grid.rows(), _HEAD_ROWS))
    search = Search(content, options, has_ring, grid.delimiter).run(head)
    search.whole = len(head) < _HEAD_ROWS
    if _has_readings(search) or not search.whole:
        return search
    rows, source_rows = on_its_side(head)
    turned = Search(content, options, has_ring, None, source_rows).run(rows)
    turned.preamble, turned.whole = head, True
    return turned if _has_readings(turned) else search


def _find(
    grids: Sequence[Grid], content: Content, options: TableOptions, has_ring: bool
) -> tuple[Grid, Search]:
    """The one worksheet with such a table, or the first delimiter that gives one."""
    searches: list[tuple[Grid, Search]] = []
    refusals: list[InputError] = []
    for grid in grids:
        try:
            searches.append((grid, _search_head(grid, content, options, has_ring)))
        except InputError as error:
            # Split at the wrong delimiter, a good file can seem to have an open quote.
            if not grid.delimiter or isinstance(error, TooLargeError):
                raise
            refusals.append(error)
            continue
        if grid.delimiter and _has_readings(searches[-1][1]):
            break
    found = [each for each in searches if _has_readings(each[1])]
    if len(found) > 1:
        names = ", ".join(f"«{shown(grid.worksheet or '')}»" for grid, _ in found)
        raise InputError("table_several_worksheets", "worksheet", names=names)
    if refusals and not found:
        raise refusals[0]
    likely = [each for each in searches if each[1].tables or each[1].nearest]
    found = found or [each for each in likely[:1] if each[1].tables]
    if not found:
        raise no_table(content, options, [search for _, search in searches])
    grid, search = found[0]
    if not search.whole:
        search = Search(content, options, has_ring, grid.delimiter).run(grid.rows())
    return grid, search


def _listed(rows: Sequence[int]) -> str:
    rows = sorted(set(rows))
    return ", ".join(map(str, rows if len(rows) <= 8 else [*rows[:6], "…", rows[-1]]))


def _account(table: Table, part: _parts.Part, source: str) -> list[Finding]:
    columns = ", ".join(f"«{column.title}»" for column in part.columns)
    rows = [row for column in part.columns for row in (column.rows[0], column.rows[-1])]
    span = {"count": len(table.rows), "first": min(rows), "last": max(rows)}
    findings = [finding("table_read", "info", None, source=source, columns=columns, **span)]
    for code, left in (
        ("table_rows_left_out", table.left_out),
        ("table_rows_unread", table.unread),
    ):
        if left:
            findings.append(finding(code, "info", None, rows=_listed(left)))
    # Our own export of a run's samples says where they came from.
    names = (head.name for head in table.layout.headings)
    if ("simulated", "true") in zip(names, (str(c).lower() for c in table.sample[0]), strict=False):
        findings.append(finding("file_is_simulated", "warning", None))
    return findings


def read_table(
    data: bytes,
    filename: str,
    content: Content,
    options: TableOptions,
    ring: Ring | None = None,
    mould: CompactionMould | None = None,
) -> ImportedTable:
    """The format is told from the bytes; `filename` is only quoted. Raises InputError.

    `ring` is the one that `options.ring` names. `mould` is a compaction sheet's, if it has one.
    """
    if options.ring and ring is None:
        raise InputError("table_unknown_ring", "ring", name=shown(options.ring))
    grid, search = _find(_grids(data, options), content, options, ring is not None)
    table = main_table(search.tables)
    reader = Reader(table, options)
    if table.rows:
        for role in table.layout.needed:
            reader.only(role)  # doubt about the columns explains any row that seems damaged
    table.check()
    if content == "curve":
        part = _parts.curve(reader, ring)
    elif content == "swell":
        part = _parts.swell(reader)
    else:
        part = _parts.compaction(reader, search.preamble, mould or CompactionMould())
    source = shown(filename) + (f" [{shown(grid.worksheet)}]" if grid.worksheet else "")
    findings = _account(table, part, source.strip() or "-") + part.findings
    return ImportedTable.model_construct(part=part.fields, findings=findings)
