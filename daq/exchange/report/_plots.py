"""The manuals' four plots, from the points that a result carries. No soil is computed here."""

from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import Color, HexColor

from daq.exchange.report._chart import Callout, Chart, Marker, Point, Series
from daq.exchange.report._type import ACCENT, BAD, INK, MUTED
from daq.exchange.values import Voice
from daq.records import Json, dig

_COLOURS = (ACCENT, HexColor("#c2610c"), HexColor("#14806f"), HexColor("#7a4fa3"))
_MARKERS: tuple[Marker, ...] = ("circle", "square", "triangle")
_DASHES = ((), (5, 2), (1.5, 1.5))
_GUIDE_DASH = (2, 2)
# More points than this are a logged trace, and are drawn as a line.
_MOST_MARKS = 40


def _xy(points: Sequence[Json] | None, x: str, y: str) -> Sequence[Point]:
    pairs = ((point.get(x), point.get(y)) for point in points or ())
    return [(a, b) for a, b in pairs if a is not None and b is not None]


def _look(index: int) -> tuple[Color, Marker]:
    """A specimen looks the same in every chart."""
    return _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)]


def _loads(points: Any) -> Sequence[Point]:
    return _xy(points, "penetration_mm", "load_kn")


def _guides(point: Point) -> Series:
    """From a point to both axes, as it is read off with a ruler."""
    x, y = point
    return Series(MUTED, [(-1e9, y), point, (x, -1e9)], dash=_GUIDE_DASH, weight=0.5, guide=True)


def _origins(voice: Voice, curve: Json) -> list[Series]:
    series = []
    if tangent := curve.get("tangent"):
        line = _loads([tangent["foot"], tangent["end"]])
        name = voice.label("tangent")
        series.append(Series(INK, line, dash=(4, 2), weight=0.6, name=name, guide=True))
    origin_mm, computed_mm = curve.get("origin_mm"), curve.get("automatic_origin_mm")
    by_hand = curve.get("origin_by_hand")
    if by_hand and computed_mm is not None:
        name = voice.say("origin_computed", origin=voice.quantity("origin_mm", computed_mm))
        series.append(Series(MUTED, marks=[(computed_mm, 0)], marker="wedge", name=name))
    if origin_mm is not None and (origin_mm or by_hand):
        key = "origin_by_hand" if by_hand else "origin"
        name = voice.say(key, origin=voice.quantity("origin_mm", origin_mm))
        series.append(Series(BAD, marks=[(origin_mm, 0)], marker="diamond", name=name))
    return series


def _measured(curve: Json, index: int, name: str | None = None) -> Series:
    measured = _loads(curve.get("points"))
    colour, marker = _look(index)
    if len(measured) > _MOST_MARKS:
        return Series(colour, measured, measured[-1:], marker, name=name)
    return Series(colour, _loads(curve.get("line")) or measured, measured, marker, name=name)


def _penetration(voice: Voice, title: str, curve: Json, index: int, reach: list[Point]) -> Chart:
    read = [(x + (curve.get("origin_mm") or 0), y) for x, y in _loads(curve.get("at"))]
    series = [*map(_guides, read), _measured(curve, index), *_origins(voice, curve)]
    if read:
        series.append(Series(INK, marks=read, marker="ring", name=voice.say("loads_read")))
    x_title, y_title = voice.titled("penetration_mm"), voice.titled("load_kn")
    x_reach, y_reach = zip(*reach, strict=True)
    return Chart(title, x_title, y_title, series, x_reach, y_reach)


def penetration(voice: Voice, titles: Sequence[str], curves: Sequence[Json]) -> list[Chart]:
    """M-MMP-1-11 Figures 8 and 9: one chart for each curve, all on the same axes."""
    reach = [(0.0, 0.0), *(point for curve in curves for point in _loads(curve.get("points")))]
    return [
        _penetration(voice, title, curve, index, reach)
        for index, (title, curve) in enumerate(zip(titles, curves, strict=True))
        if curve.get("points")
    ]


def all_penetrations(voice: Voice, names: Sequence[str], curves: Sequence[Json]) -> list[Chart]:
    series = [
        _measured(curve, index, name)
        for index, (name, curve) in enumerate(zip(names, curves, strict=True))
        if curve.get("points")
    ]
    titles = (voice.say("as_measured"), voice.titled("penetration_mm"), voice.titled("load_kn"))
    return [Chart(*titles, series, [0], [0])] if len(series) > 1 else []


def swell(voice: Voice, names: Sequence[str], specimens: Sequence[Json]) -> list[Chart]:
    series = []
    for index, (name, specimen) in enumerate(zip(names, specimens, strict=True)):
        if line := _xy(specimen.get("swell_points"), "elapsed_h", "swell_mm"):
            marks = line if len(line) <= _MOST_MARKS // 2 else line[-1:]
            (colour, marker), dash = _look(index), _DASHES[index % len(_DASHES)]
            series.append(Series(colour, line, marks, marker, dash, name=name))
    titles = (voice.label("swell_points"), voice.titled("elapsed_h"), voice.say("swell_axis"))
    return [Chart(*titles, series, [0], [0])] if series else []


def design(voice: Voice, names: Sequence[str], result: Json) -> list[Chart]:
    """M-MMP-1-11 Figure 10."""
    x, y = "dry_density_kg_m3", "cbr_pct"
    series = []
    for index, (name, specimen) in enumerate(zip(names, result.get("specimens", ()), strict=False)):
        if marks := _xy([specimen], x, y):
            colour, marker = _look(index)
            series.append(Series(colour, marks=marks, marker=marker, name=name))
    if len(series) < 2:
        return []
    series.insert(0, Series(INK, _xy(result.get("design_line"), x, y)))
    target, cbr_pct = result.get("target_dry_density_kg_m3"), result.get(y)
    callouts = []
    if target is not None and cbr_pct is not None:
        point, name = (target, cbr_pct), voice.label("design_cbr_pct")
        series += [_guides(point), Series(BAD, marks=[point], marker="diamond", name=name)]
        callouts.append(Callout(point, voice.quantity(y, cbr_pct), leftward=1))
    elif target is not None:
        name, line = voice.label("target_dry_density_kg_m3"), [(target, -1e9), (target, 1e9)]
        series.append(Series(BAD, line, dash=_GUIDE_DASH, weight=0.7, name=name, guide=True))
    titles = (voice.say("design_title"), voice.say("dry_density_axis"), voice.titled(y))
    return [Chart(*titles, series, [] if target is None else [target], callouts=callouts)]


def compaction(voice: Voice, result: Json) -> list[Chart]:
    """M-MMP-1-09 Figure 3."""
    x, y = "water_content_pct", "dry_density_kg_m3"
    marks = _xy(result.get("points"), x, y)
    if not marks:
        return []
    title = voice.say("compaction_title")
    series = [Series(ACCENT, _xy(result.get("line"), x, y), marks, weight=1.3, name=title)]
    for index, curve in enumerate(result.get("saturation_curves") or ()):
        name = voice.say("saturation", saturation_pct=curve["saturation_pct"])
        line, dash = _xy(curve["points"], x, y), _DASHES[index % len(_DASHES)]
        series.append(Series(MUTED, line, dash=dash, weight=0.7, name=name, guide=True))
    callouts = []
    x_peak, y_peak = "optimum_water_content_pct", "max_dry_density_kg_m3"
    for peak in _xy([result], x_peak, y_peak):
        series += [
            _guides(peak),
            Series(BAD, marks=[peak], marker="diamond", name=voice.say("peak")),
        ]
        words = f"{voice.quantity(y_peak, peak[1])};  {voice.quantity(x_peak, peak[0])}"
        callouts.append(Callout(peak, words))
    # Wide enough to show where the curve of full saturation passes the wettest points.
    lowest = min(density for _, density in marks)
    full = _xy(dig(result, "saturation_curves.0.points"), x, y)
    x_reach = [water_pct for water_pct, density in full if density >= lowest][-1:]
    titles = (title, voice.say("water_axis"), voice.say("dry_density_axis"))
    return [Chart(*titles, series, x_reach, callouts=callouts)]
