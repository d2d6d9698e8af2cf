"""The places in a sheet that a run can fill: each specimen's curve and its swell."""

from collections.abc import Iterator

from daq.records import Json

PART_OF_RUN = {"penetration": "curve", "soak": "swell"}
# The fields of a `cbr-curve` sheet that stay when its curve is replaced.
OF_THE_TEST = ("standard", "check_test")


def place_of(kind: str, run_type: str, specimen: int) -> str:
    """Where a run's data goes. The sheet of a `cbr-curve` is itself the curve."""
    return f"specimens.{specimen - 1}.{PART_OF_RUN[run_type]}" if kind == "cbr" else ""


def parts(kind: str, sheet: Json) -> Iterator[tuple[str, Json]]:
    """Each place of a valid sheet, and what it holds."""
    if kind == "cbr-curve":
        yield "", sheet
    for index, specimen in enumerate(sheet.get("specimens", []) if kind == "cbr" else []):
        for name in PART_OF_RUN.values():
            if specimen.get(name):
                yield f"specimens.{index}.{name}", specimen[name]


def named_parts(kind: str, sheet: Json) -> Iterator[tuple[str, Json]]:
    """Those that name a run."""
    return ((path, part) for path, part in parts(kind, sheet) if part.get("run_id"))
