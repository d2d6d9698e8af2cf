"""A sheet from a file: JSON or TOML, the tables that it names, or one table alone."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.exchange.documents import parse_json, parse_toml, read_bytes
from daq.exchange.tables import Content, TableOptions, read_table
from daq.findings import Finding, finding
from daq.methods.base import Input
from daq.methods.calibration import Ring
from daq.methods.compaction.models import CompactionMould
from daq.records import Header

_TABLE_OF: dict[str, Content] = {"cbr-curve": "curve", "compaction": "compaction", "cbr": "swell"}
_TOML_LINE = re.compile(rb"^\s*(\[\[[\w.]+\]\]|(?!sep)[a-z_.\d]+ *= *[\[{\"']|\w+_\w+ *=)", re.M)


class NamedTableError(InputError):
    """A refusal of a table that a sheet names."""

    def __init__(self, path: Path, cause: InputError) -> None:
        super().__init__(cause.code, cause.field, **cause.values)
        self.path = path


@dataclass
class SheetFile:
    sheet: Any
    record: dict[str, Any] = field(default_factory=dict)
    """What stood around the sheet, in a stored test or an example."""
    tables: list[Path] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return any(item.code == "file_is_simulated" for item in self.findings)

    def header(self) -> Header | None:
        given = {key: value for key, value in self.record.items() if key in Header.model_fields}
        return Header.model_validate(given) if "sample_id" in given else None


def _document(path: Path, data: bytes) -> object | None:
    """Notepad adds ".txt" to a name, so the content has a say too."""
    endings = [ending.lower() for ending in path.suffixes if ending.lower() != ".txt"][-1:]
    start = data[:4000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if endings == [".json"] or re.match(rb'{\s*["}]', start):
        return {"sheet": None} if (document := parse_json(data)) is None else document
    if endings == [".toml"] or (not endings and _TOML_LINE.search(start)):
        if not (table := parse_toml(data)):
            raise InputError("empty_file")
        return table
    return None


class _Equipment(Input, extra="ignore"):
    """What a sheet lends to its table. A refusal of either has the name of its field."""

    ring: Ring | None = None
    mould: CompactionMould | None = None


@dataclass
class _Tables:
    """Puts tables in the places where a sheet has a file's name."""

    file: SheetFile
    folder: Path
    options: TableOptions
    ring: Ring | None

    def read(self, path: Path, data: bytes, content: Content, owner: dict[str, Any]) -> Any:
        own = _Equipment.model_validate(owner)
        ring = self.ring if self.options.ring else own.ring
        table = read_table(data, path.name, content, self.options, ring, own.mould)
        self.file.tables.append(path)
        self.file.findings += table.findings
        return table.part

    def fill(self, owner: object, key: str, content: Content, place: str = "") -> None:
        if not isinstance(owner, dict) or not isinstance(name := owner.get(key), str):
            return
        path = self.folder / name
        if not (name.isprintable() and len(name) < 250 and path.is_file()):
            raise InputError("calc_no_such_table", place + key, name=repr(name[:100])[1:-1])
        try:
            part = self.read(path, read_bytes(path), content, owner if key == "points" else {})
        except InputError as error:
            raise NamedTableError(path, error) from None
        if key == "readings":
            # h0 and hf that the sheet states stand over the table's first and last readings.
            owner.update({**part, **owner, "readings": part["readings"]})
        elif key == "points":
            owner.update(part)
        else:
            owner[key] = part

    def fill_all(self, kind: str, sheet: object) -> None:
        if kind in ("cbr-curve", "compaction"):
            self.fill(sheet, "points", _TABLE_OF[kind])
        specimens = sheet.get("specimens") if kind == "cbr" and isinstance(sheet, dict) else None
        for n, specimen in enumerate(specimens if isinstance(specimens, list) else []):
            if isinstance(specimen, dict):
                self.fill(specimen.get("curve"), "points", "curve", f"specimens.{n}.curve.")
                self.fill(specimen.get("swell"), "readings", "swell", f"specimens.{n}.swell.")
                self.fill(specimen, "curve", "curve", f"specimens.{n}.")
                self.fill(specimen, "swell", "swell", f"specimens.{n}.")


def read_sheet(kind: str, path: Path, options: TableOptions, ring: Ring | None) -> SheetFile:
    """The sheet is not yet validated. Raises InputError, ValidationError or OSError."""
    data = read_bytes(path)
    document = _document(path, data)
    file = SheetFile(document)
    tables = _Tables(file, path.parent, options, ring)
    if document is None:
        if kind not in _TABLE_OF:
            raise InputError("calc_needs_sheet", kind=kind)
        part = tables.read(path, data, _TABLE_OF[kind], {})
        file.sheet = {"specimens": [{"swell": part}]} if kind == "cbr" else part
        return file
    if isinstance(document, dict) and "sheet" in document:
        file.sheet, file.record = document["sheet"], document
        if document.get("simulated"):
            file.findings.append(finding("file_is_simulated", "warning", None))
        if (found := document.get("kind", kind)) != kind:
            raise InputError("calc_other_kind", "kind", found=ascii(found)[:60], kind=kind)
    tables.fill_all(kind, file.sheet)
    if not file.tables and (unused := next((name for name, value in options if value), None)):
        raise InputError("calc_options_unused", flag="--" + unused.replace("_", "-"))
    return file
