"""A result for a person at a terminal. Every string goes in a `Text`, so none is markup."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from daq.exchange.values import BLANK, Voice, minutes_and_seconds, unit
from daq.methods.kinds import KINDS
from daq.text import Language, label, text

_WIDEST = 100
_Fields = Mapping[str, Any]
_Rows = dict[str, list[str]]

_COLOURS = {
    "pass": "green",
    "fail": "red",
    "undecided": "yellow",
    "error": "red",
    "warning": "yellow",
    "info": "cyan",
}
_SEVERITIES = ("error", "warning", "info")


def _text(words: object, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else " " for c in str(words)), style)


def _is_figure(value: object) -> bool:
    return type(value) in (int, float, str)


def _grid(title: str, heads: Sequence[str], rows: _Rows) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="bold")
    table.add_column(_text(title), overflow="fold")
    for head in heads:
        table.add_column(_text(head), justify="right", overflow="fold", min_width=5)
    for name, cells in rows.items():
        table.add_row(*map(_text, (name, *cells)))
    return table


def _figures(voice: Voice, result: _Fields, fields: Sequence[str], style: str = "") -> Table:
    table = Table.grid(padding=(0, 1))
    for justify in ("left", "right", "left"):
        table.add_column(justify=justify, overflow="fold")
    for field in fields:
        (value,) = voice.values(field, [result[field]])
        sign = "" if value == BLANK else unit(field)
        table.add_row(_text(label(field, voice.language) + " "), _text(value, style), _text(sign))
    return table


def _rows(voice: Voice, items: Sequence[_Fields], but: Sequence[str] = ()) -> _Rows:
    """A row for each figure that some item has, and a cell for each item."""
    fields = [key for item in items for key in item if key not in but]
    return {
        voice.titled(field): voice.values(field, [item.get(field) for item in items])
        for field in dict.fromkeys(fields)
        if any(_is_figure(item.get(field)) for item in items)
    }


def _at_depths(voice: Voice, curves: Sequence[_Fields], key: str, field: str) -> _Rows:
    by_depth = [{row["penetration_mm"]: row[field] for row in each.get(key, [])} for each in curves]
    return {
        voice.quantity("penetration_mm", depth): voice.values(
            field, [each.get(depth) for each in by_depth]
        )
        for depth in sorted({depth for each in by_depth for depth in each})
    }


def _numbers(items: Sequence[object]) -> list[str]:
    return [str(number) for number in range(1, len(items) + 1)]


def _cbr(voice: Voice, result: _Fields) -> Iterator[Table]:
    if not (specimens := result["specimens"]):
        return
    curves = [each["curve"] or {} for each in specimens]
    efforts = {each["specimen"]: each for each in result["efforts"]}
    applied = [efforts.get(n, {}) for n in range(1, len(specimens) + 1)]
    hours = [(each["soak"] or {}).get("elapsed_h") for each in specimens]
    soaks = {f"{label('soak', voice.language)} (h)": voice.values("elapsed_h", hours)}

    def at(key: str, field: str) -> _Rows:
        rows = _at_depths(voice, curves, key, field)
        name = "print.corrected_at" if (key, field) == ("at", "load_kn") else "print.at"
        words = {"label": label(field, voice.language), "unit": unit(field)}
        return {text(name, voice.language, depth=depth, **words): rows[depth] for depth in rows}

    sections = (
        _rows(voice, applied, but=("specimen", "table_energy_kg_cm_cm3")),
        _rows(voice, specimens, but=("cbr_pct",)) | (soaks if any(hours) else {}),
        at("readings", "load_kn"),
        _rows(voice, [{"origin_mm": each.get("origin_mm")} for each in curves])
        | at("at", "load_kn")
        | at("at", "cbr_pct"),
        _rows(voice, [{"cbr_pct": each["cbr_pct"]} for each in specimens]),
    )
    table = _grid(label("specimen", voice.language), _numbers(specimens), {})
    for section in filter(None, sections):
        if table.row_count:
            table.add_row()
        for name, cells in section.items():
            style = "bold" if section is sections[-1] else ""
            table.add_row(*map(_text, (name, *cells)), style=style)
    yield table


def _curve(voice: Voice, result: _Fields) -> Iterator[Table]:
    for key, fields in (
        ("at", ["load_kn", "cbr_pct"]),
        ("readings", ["load_kn", "scheduled_s", "elapsed_s"]),
    ):
        rows = result[key]
        if not any(row.get("elapsed_s") is not None for row in rows):
            fields = [field for field in fields if not field.endswith("_s")]
        heads = [label(f, voice.language) if f.endswith("_s") else voice.titled(f) for f in fields]
        columns = [
            [minutes_and_seconds(row[field]) for row in rows]
            if field.endswith("_s")
            else voice.values(field, [row[field] for row in rows])
            for field in fields
        ]
        depths = [voice.quantity("penetration_mm", row["penetration_mm"]).rjust(8) for row in rows]
        cells = {depth: list(row) for depth, *row in zip(depths, *columns, strict=True)}
        if cells:
            yield _grid(text(f"print.{key}_title", voice.language), heads, cells)


def _lists(voice: Voice, result: _Fields) -> Iterator[Table]:
    for key in ("points", "specimens", "parts"):
        items = result.get(key, [])
        for start in range(0, len(items), 6):
            rows = _rows(voice, items[start : start + 6])
            yield _grid(label(key, voice.language), _numbers(items)[start : start + 6], rows)


def _verdict(voice: Voice, verdict: _Fields) -> Iterator[RenderableType]:
    language, outcome = voice.language, verdict["outcome"]
    yield Text.assemble(
        _text(f" {text(f'value.{outcome}', language).upper()} ", f"reverse {_COLOURS[outcome]}"),
        _text(f"  {text('value.' + verdict['layer'], language)}", "bold"),
        _text(f" · {verdict['source']}"),
    )
    fields = ("value_pct", "min_pct", "max_pct")
    heads = [*(label(field, language) for field in fields), label("outcome", language)]
    table = _grid(label("checks", language), heads, {})
    for check in verdict["checks"]:
        cells = [voice.titled(check["quantity"]), *voice.values("", [check[f] for f in fields])]
        word = _text(text(f"value.{check['outcome']}", language), _COLOURS[check["outcome"]])
        table.add_row(*map(_text, cells), word)
    yield table


def _findings(voice: Voice, kind: str, findings: Sequence[_Fields]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for item in sorted(findings, key=lambda item: _SEVERITIES.index(item["severity"])):
        items, number, field = voice.place(kind, item.get("field"))
        where = voice.where(items, [number], field)
        message = _text(f"{where}: {item['message']}" if where else item["message"])
        if item["clause"]:
            message.append(_text(f" ({item['clause']})", "dim"))
        severity = text(f"severity.{item['severity']}", voice.language)
        table.add_row(_text(severity, f"bold {_COLOURS[item['severity']]}"), message)
    return table


def print_result(kind: str, result: dict[str, Any], language: Language) -> None:
    """`result` is as the API answers it, with its findings already in `language`."""
    voice = Voice(language)
    headlines = [field for field in KINDS[kind].headline if field in result]
    title = f"{text(f'kind.{kind}', language)} · {result.get('standard') or KINDS[kind].manual}"
    summary: list[RenderableType] = [_text(title, "bold"), Text()]
    summary.append(_figures(voice, result, headlines, "bold"))
    others = [key for key, value in result.items() if _is_figure(value)]
    others = [key for key in others if key not in (*headlines, "standard")]
    if not result.get("origin_by_hand"):
        others = [key for key in others if key != "automatic_origin_mm"]
    blocks: list[RenderableType] = []
    if others:
        blocks.append(Padding(_figures(voice, result, others), (0, 1), expand=False))
    blocks += {"cbr": _cbr, "cbr-curve": _curve}.get(kind, _lists)(voice, result)
    if result.get("verdict"):
        blocks += _verdict(voice, result["verdict"])
    if result["findings"]:
        blocks.append(Padding(_findings(voice, kind, result["findings"]), (0, 1), expand=False))
    console = Console(highlight=False)
    console.width = min(console.width, _WIDEST)
    console.print(Panel(Group(*summary), expand=False, border_style="dim"))
    for block in blocks:
        console.print()
        console.print(Padding(block, (0, 0, 0, 1), expand=False))
