"""An XLSX workbook's worksheets as grids, read as they show in the spreadsheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.datetime import to_excel

from daq.errors import InputError, TooLargeError
from daq.exchange.tables._grids import (
    MAX_CELLS,
    MAX_COLUMNS,
    UNCALCULATED,
    Cell,
    Grid,
    Percent,
    Row,
    too_many_cells,
)

_MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_WORKSHEETS = 200
# Real worksheets pack 5 to 30 times smaller.
_MAX_RATIO = 100
_ANY_RATIO_BYTES = 4 * 2**20
_EXCEL_ROWS = 2**20
_CHUNK_BYTES = 2**20
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[\$[^\]]*\]')


# openpyxl warns of each extension that it would drop on saving, and nothing is saved here.
warnings.filterwarnings("ignore", module=r"openpyxl\.(reader|worksheet|styles)\.")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever zipfile, zlib, expat or its own code raise
        raise InputError("workbook_damaged") from None


def _check_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        # zipfile stops at the size that a part declares, so a false one gains nothing.
        unpacked = sum(part.file_size for part in parts)
        packed = sum(part.compress_size for part in parts)
        if unpacked > min(_MAX_UNPACKED_BYTES, max(_ANY_RATIO_BYTES, _MAX_RATIO * packed)):
            limit_mib = _MAX_UNPACKED_BYTES // 2**20
            raise TooLargeError("workbook_too_large", limit_mib=limit_mib, ratio=_MAX_RATIO)
        if not any(part.filename.endswith("workbook.xml") for part in parts):
            raise InputError("table_other_format")
        cells = 0
        for part in (part for part in parts if part.file_size > _ANY_RATIO_BYTES):
            rows = 0
            with archive.open(part) as xml:
                while chunk := xml.read(_CHUNK_BYTES):
                    rows += chunk.count(b"<row")
                    cells += chunk.count(b"<c")
                    if rows > _EXCEL_ROWS or cells > MAX_CELLS:
                        raise too_many_cells()


@lru_cache(maxsize=256)
def _symbols(number_format: str | None) -> str:
    return _LITERALS.sub("", number_format or "").lower()


def _clock(seconds: float, symbols: str) -> str:
    """As the cell shows it: Excel takes a typed 0:30 for half an hour, whatever was meant."""
    minutes, seconds = divmod(round(seconds, 3), 60)
    shown = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    return f"{shown}:{seconds:06.3f}" if seconds or "s" in symbols else shown


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime) and value.year < 1905:
        # In a time's format, 24:00 and more are days after the spreadsheet's first.
        value = timedelta(days=to_excel(value, cell.parent.parent.epoch))  # type: ignore[no-untyped-call]
    if isinstance(value, str | datetime):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return datetime.combine(value, time())
    symbols = _symbols(cell.number_format)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        return _clock(value.total_seconds(), symbols)
    return Percent(round(100 * value, 12)) if "%" in symbols else float(value)


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.as_typed = self._load(data_only=False)

    def _load(self, data_only: bool) -> Any:
        source = io.BytesIO(self._data)
        return openpyxl.load_workbook(source, read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _as_calculated(self) -> Any:
        return self._load(data_only=True)

    def rows(self, index: int) -> Iterator[Row]:
        """openpyxl gives a formula or its saved value, never both, so a formula costs two reads.

        With values alone, a formula that was never calculated would pass for an empty cell.
        """
        calculated, calculated_to, cells = None, 0, 0
        with _refusing_damage():
            for number, typed in enumerate(_raw_rows(self.as_typed, index), start=1):
                cells += len(typed)
                if number > _EXCEL_ROWS or cells > MAX_CELLS:
                    raise too_many_cells()
                if not (typed := typed[:MAX_COLUMNS]):
                    continue
                if all(cell.data_type != "f" for cell in typed):
                    yield number, [_cell(cell) for cell in typed]
                    continue
                calculated = calculated or _raw_rows(self._as_calculated, index)
                values = next(islice(calculated, number - calculated_to - 1, None))
                calculated_to = number
                yield number, list(map(_calculated_cell, typed, values))


def _calculated_cell(typed: Any, saved: Any) -> Cell:
    lost = typed.data_type == "f" and saved.value is None and saved.data_type != "str"
    return UNCALCULATED if lost else _cell(saved)


def _raw_rows(book: Any, index: int) -> Iterator[Any]:
    sheet = book.worksheets[index]
    sheet.reset_dimensions()  # a declared size may be huge, or cut the table short
    yield from sheet.rows


def worksheet_grids(data: bytes, choice: str | None) -> list[Grid]:
    """The visible worksheets, or the one chosen."""
    with _refusing_damage():
        _check_size(data)
        book = _Workbook(data)
        sheets = book.as_typed.worksheets
    if len(sheets) > _MAX_WORKSHEETS:
        raise TooLargeError("workbook_too_many_sheets", limit=_MAX_WORKSHEETS)
    names = [str(sheet.title) for sheet in sheets]
    if choice is None:
        wanted = [n for n, sheet in enumerate(sheets) if sheet.sheet_state == "visible"]
    else:
        by_name = [n for n, name in enumerate(names) if _same_name(name, choice)]
        wanted = by_name or [n for n in range(len(names)) if str(n + 1) == choice]
        if not wanted:
            known = ", ".join(f"«{name}»" for name in names)
            raise InputError("no_such_worksheet", "worksheet", name=choice, known=known)
    return [Grid(partial(book.rows, n), worksheet=names[n]) for n in wanted]


def _same_name(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()
