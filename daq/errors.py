"""Refusals. Each names a field and a cause, and can be told in either language."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from daq.text import Language, catalogue, text


class InputError(ValueError):
    """Input that cannot be used. `code` is a key of the message catalogue.

    Raised in a pydantic validator, `field` is relative to the model being validated.
    """

    def __init__(self, code: str, field: str | None = None, /, **values: object) -> None:
        super().__init__(text(code, **values))
        self.code, self.field, self.values = code, field, values


class NotFoundError(InputError):
    """What was named does not exist."""


class ConflictError(InputError):
    """A fair request that the present state forbids, such as a busy press."""


class TooLargeError(InputError):
    """Input past a stated limit."""


class UnavailableError(InputError):
    """Something needed does not answer now: an instrument, the recorder, the database."""


class NestedError(Exception):
    """A refusal of one part of the input: its fields are `under` that part's name."""

    def __init__(self, cause: InputError | ValidationError, under: str) -> None:
        super().__init__(f"{under}: {cause}")
        self.cause, self.under = cause, under


@dataclass(frozen=True)
class Problem:
    field: str | None
    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


def _path(*parts: object) -> str | None:
    return ".".join(str(part) for part in parts if part is not None and part != "") or None


def _problem(error: InputError, language: Language, under: str | None) -> Problem:
    # One fault has one code, whether pydantic found it or we did.
    code = error.code.removeprefix("invalid.")
    return Problem(_path(under, error.field), code, text(error.code, language, **error.values))


def validation_problem(error: Any, language: Language, under: str | None = None) -> Problem:
    """One item of pydantic's `errors()`, in our words."""
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        return _problem(cause, language, _path(under, *error["loc"]))
    key = f"invalid.{error['type']}"
    message = text(key, language, **context) if key in catalogue() else error["msg"]
    return Problem(_path(under, *error["loc"]), error["type"], message)


def problems(
    error: InputError | ValidationError | NestedError,
    language: Language = "en",
    under: str | None = None,
) -> list[Problem]:
    if isinstance(error, NestedError):
        return problems(error.cause, language, _path(under, error.under))
    if isinstance(error, ValidationError):
        return [validation_problem(item, language, under) for item in error.errors()]
    return [_problem(error, language, under)]
