"""Finds the table among a grid's titles, summaries and footers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest

from daq.errors import InputError
from daq.exchange.tables._grids import ALIGNED, MAX_COLUMNS, Cell, Row, too_many_cells
from daq.exchange.tables._headings import heading
from daq.exchange.tables._options import Content, TableOptions
from daq.exchange.tables._roles import Layout, lay_out
from daq.exchange.tables._rows import is_empty, is_filler, is_numeric, is_smudged, is_unread
from daq.exchange.tables._table import Table, shown
from daq.exchange.tables._units import is_unit

# Reading a cell as a heading is slow, and a table has few.
_MAX_TEXT_CELLS = 200_000
_HEADER_ROWS = 3
# A block with fewer rows, beside a longer one, is a summary such as the loads at 2.54 and 5.08 mm.
_FEWEST_ROWS = 3


def _is_unit_cell(cell: Cell) -> bool:
    return isinstance(cell, str) and is_unit(cell.strip().strip("()[]"))


def _is_heading_cell(cell: str) -> bool:
    return not is_unread(cell.strip("()[] ")) and (not is_numeric(cell) or _is_unit_cell(cell))


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [
        cell.strip().lstrip("#").strip() if isinstance(cell, str) and _is_heading_cell(cell) else ""
        for cell in cells[:MAX_COLUMNS]
    ]


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two header rows as one. A merged heading spans the blanks to its right."""
    cells, spanning = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        spanning = above or spanning
        if _is_unit_cell(below) and below[0] not in "([":
            below = f"({below})"
        cells.append(f"{spanning} {below}".strip() if below else above)
    return cells


class Search:
    """One pass over a grid's rows, which it sorts into tables."""

    def __init__(
        self,
        content: Content,
        options: TableOptions,
        has_ring: bool,
        delimiter: str | None,
        source_rows: Sequence[int] | None = None,
    ) -> None:
        self._content, self._has_ring, self._delimiter = content, has_ring, delimiter
        self._source_rows = source_rows
        self._chosen = {
            name.removesuffix("_column"): choice.strip()
            for name, choice in options
            if name.endswith("_column") and choice
        }
        self._above: list[list[str]] = []
        self._text_cells = 0
        self._last: int | None = None
        self.tables: list[Table] = []
        self.preamble: list[Row] = []
        self.whole = False
        """Whether it has seen every row of its grid."""
        self.nearest: tuple[int, Layout] | None = None
        """The row that came closest to being a header."""

    def run(self, rows: Iterable[Row]) -> "Search":
        table = None
        for row in rows:
            if table and table.take(row):
                self._above.clear()
                continue
            filled = [cell for cell in row[1] if not is_empty(cell)]
            if not filled:
                continue
            if layout := self._header(row, filled):
                table = self._open(layout, row[0])
                table.check_header(row)
            elif table and (summary := self._summary(table, row)):
                table = self._open(summary, row[0])
            elif is_filler(filled):
                continue
            elif table:
                table.set_aside(row)
            else:
                table = self._headerless(row)
            if len(self.preamble) < MAX_COLUMNS and not (table and table.rows):
                self.preamble.append(row)
        if table:
            table.close()
        return self

    def _summary(self, table: Table, row: Row) -> Layout | None:
        """Below the readings and apart from them, a header such as `Penetration, CBR`."""
        if not (table.rows and self._above and row[0] > table.rows[-1] + 1):
            return None
        cells = self._above[-1] + [""] * (len(table.layout.headings) - len(self._above[-1]))
        layout = self._lay_out(cells, by_options=False)
        begins_header = all(
            mine.name and theirs.name.startswith(mine.name)
            for mine, theirs in zip(layout.headings, table.layout.headings, strict=False)
            if mine.text
        )
        if begins_header or not layout.named:
            return None
        return replace(table.layout, headings=layout.headings)

    def _last_with_readings(self) -> Table | None:
        if self.tables and self.tables[-1].rows:
            self._last = len(self.tables) - 1
        return None if self._last is None else self.tables[self._last]

    def _open(self, layout: Layout, number: int) -> Table:
        if self.tables:
            self.tables[-1].close()
        last = self._last_with_readings()
        # A long log repeats its header on each page; a compaction table is too short to.
        if last and last.layout.headings == layout.headings and self._content != "compaction":
            while self.tables[-1] is not last:
                self.tables.pop()
            return last
        self.tables.append(Table(layout, number, self._delimiter, source_rows=self._source_rows))
        return self.tables[-1]

    def _headerless(self, row: Row) -> Table | None:
        """A table with no header starts at its first reading, if the options place its columns."""
        if self._chosen and any(map(is_numeric, row[1])):
            layout = self._lay_out([""] * min(len(row[1]), MAX_COLUMNS))
            if not layout.missing:
                table = self._open(layout, row[0])
                if not table.take(row):
                    table.set_aside(row)
                return table
        return None

    def _lay_out(self, cells: Sequence[str], by_options: bool = True) -> Layout:
        return lay_out(cells, self._content, self._chosen if by_options else {}, self._has_ring)

    def _header(self, row: Row, filled: Sequence[Cell]) -> Layout | None:
        texts = _texts(row[1])
        count = sum(map(bool, texts))
        # A row of units has a dash for a column with none.
        filled = [cell for cell in filled if not is_unread(str(cell).strip("()[] "))]
        only_units = bool(filled) and all(map(_is_unit_cell, filled))
        wordy = count == len(filled) and (count > 1 or only_units)
        wordy = wordy and (only_units or not all(map(is_smudged, filled)))
        stacks = [texts] if count > 1 or only_units else []
        for upper in reversed(self._above if wordy else []):
            if self._delimiter != ALIGNED or len(upper) == len(texts):
                stacks.append(_stacked(upper, stacks[-1]))
        self._above = [*self._above[2 - _HEADER_ROWS :], texts] if wordy else []
        self._text_cells += count * len(stacks)
        if self._text_cells > _MAX_TEXT_CELLS:
            raise too_many_cells()
        # The header's row ends early if its last heading is merged over several columns.
        numbers = [int(each) for each in self._chosen.values() if each.isdecimal()]
        width = min(max(numbers, default=0), MAX_COLUMNS)
        layouts = [self._lay_out(cells + [""] * (width - len(cells))) for cells in stacks]
        if only_units and len(layouts) > 1 and layouts[1].named:
            del layouts[0]  # the names above say more than the units alone
        whole = [layout for layout in layouts if self._is_header(layout)]
        if not whole and not self.nearest:
            partial = (layout for layout in layouts if layout.needed and layout.missing)
            self.nearest = next(((row[0], layout) for layout in partial), None)
        return max(whole, key=_merit, default=None)

    def _is_header(self, layout: Layout) -> bool:
        if layout.missing:
            return False
        texts = [head.text for head in layout.headings]
        if not any(texts[layout.columns[role][0]] for role in layout.needed):
            return False
        last = self._last_with_readings()
        if last is None or not self._chosen or last.layout.headings == layout.headings:
            return True
        # Columns chosen by number would make a header of any damaged row.
        return not self._lay_out(texts, by_options=False).missing


def _merit(layout: Layout) -> tuple[int, int]:
    units = (layout.headings[found[0]].unit for found in layout.columns.values())
    return layout.named, sum(map(bool, units))


def main_table(tables: Sequence[Table]) -> Table:
    long = [table for table in tables if len(table.rows) >= _FEWEST_ROWS]
    if len(long) > 1:
        raise InputError("table_twice", row=long[1].header_row, first=long[0].header_row)
    # A summary must not stand in for readings that are all damaged, or missing.
    main = long[0] if long else next((each for each in tables if each.is_damaged), tables[-1])
    main.left_out += [row for table in tables if table is not main for row in table.rows]
    return main


def on_its_side(rows: Sequence[Row]) -> tuple[list[Row], list[int]]:
    """A form with a row for each quantity, as in M-MMP-1-09 Figure 3, turned into columns.

    Also gives the file's row for each new column.
    """
    series = [row for row in rows if sum(map(is_numeric, row[1])) >= _FEWEST_ROWS]
    starts = (next(n for n, cell in enumerate(row[1]) if is_numeric(cell)) for row in series)
    start = min(starts, default=0)
    if not start:
        return [], []
    # A row that has lost some of its numbers must be refused, not overlooked.
    labelled = [row for row in rows if any(map(is_numeric, row[1][start + 1 :]))]
    header: list[Cell] = []
    for _, cells in labelled:
        words = [text for text in _texts(cells[:start]) if text] or [""]
        unit_apart = len(words) > 1 and not heading(words[-1]).name
        header.append(_stacked(words[-2:-1], words[-1:])[0] if unit_apart else words[-1])
    body = zip_longest(*(cells[start:MAX_COLUMNS] for _, cells in labelled), fillvalue="")
    first = labelled[0][0]
    turned = [(first, header), *((first, list(cells)) for cells in body)]
    return turned, [number for number, _ in labelled]


def no_table(content: Content, options: TableOptions, searches: Sequence[Search]) -> InputError:
    for number, layout in (search.nearest for search in searches if search.nearest):
        option = f"{layout.missing[0]}_column"
        found = ", ".join(f"«{shown(head.text)}»" for head in layout.headings[:12] if head.text)
        choice = getattr(options, option)
        code = "table_no_such_column" if choice else f"table_lacks_{layout.missing[0]}"
        return InputError(code, option, row=number, found=found, name=choice)
    return InputError(f"table_no_{content}")
