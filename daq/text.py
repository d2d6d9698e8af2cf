"""What people read, in Spanish and English, from the catalogues in config/messages."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from config import FOLDER

Language = Literal["en", "es"]
LANGUAGES: tuple[Language, ...] = get_args(Language)


def _entries(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, str]]]:
    for name, value in table.items():
        if isinstance(value.get("en"), str):
            yield prefix + name, value
        else:
            yield from _entries(value, f"{prefix}{name}.")


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """Each key's template by language. Nested tables give dotted keys."""
    merged: dict[str, dict[str, str]] = {}
    for path in sorted((FOLDER / "messages").glob("*.toml")):
        merged.update(_entries(tomllib.loads(path.read_text(encoding="utf-8"))))
    return merged


@dataclass(frozen=True)
class Phrase:
    """A value that is itself a message, told in the language of the one around it."""

    key: str


def text(key: str, language: Language = "en", /, **values: object) -> str:
    told = {name: text(v.key, language) for name, v in values.items() if isinstance(v, Phrase)}
    return catalogue()[key][language].format(**values | told)


def label(field: str, language: Language) -> str:
    """The name that people know a field by, without its unit."""
    entry = catalogue().get(f"label.{field}")
    return entry[language] if entry else field


def preferred_language(accept_language: str | None) -> Language:
    """The best of ours for an Accept-Language header (RFC 9110, 12.5.4) or a locale's name."""
    best: Language = "en"
    best_weight = 0.0
    for choice in (accept_language or "").lower().split(","):
        tag, _, quality = choice.replace(" ", "").partition(";q=")
        try:
            weight = float(quality or 1)
        except ValueError:
            continue
        primary = tag.replace("_", "-").split("-")[0].replace("spanish", "es")
        for language in LANGUAGES:
            if primary == language and weight > best_weight:
                best, best_weight = language, weight
    return best
