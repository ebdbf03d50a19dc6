"""A command fails or warns with one of these exceptions."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """This is one fault in the input: where it is, what was found and what was expected. `details` are lines that
    follow the message, such as a reconciliation."""

    file: str
    message: str
    row: int | None = None
    column: str | None = None
    key: str | None = None
    value: str | None = None
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n  ".join(self.lines())

    def lines(self) -> tuple[str, ...]:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        if self.key is not None:
            place.append(f"key {self.key}")
        found = "" if self.value is None else f"found {_shown(self.value)}; "
        return (f"{', '.join(place)}: {found}{self.message}", *self.details)


def _shown(value: str) -> str:
    if not value:
        return "an empty cell"
    return f'"{value}"' if len(value) <= 80 else f'"{value[:77]}..."'


class InputError(ValueError):
    """The input is refused, and `problems` lists every fault that was found. The exit status is 2."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class IdentityError(ArithmeticError):
    """An accounting identity does not hold, so no figure of the run can be trusted. Exit status 1."""


class ModelError(ArithmeticError):
    """A model could not be calibrated, or its scenarios exploded. Exit status 1."""


class StudyWarning(UserWarning):
    """Something in a study or its results deserves a look, but does not stop the run."""
