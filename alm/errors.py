"""A command fails or warns with one of these exceptions."""

from collections.abc import Iterable
from dataclasses import dataclass

LONGEST_VALUE = 80  # characters of a value that a refusal quotes


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what was found and what was expected.

    Attributes:
        file: The file, or the argument, that holds the fault.
        message: What is wrong, and what was expected.
        row, column, key: The place in a table or in the study file, or None where it does not apply.
        value: The text that was found, if there is one.
        details: Further text that follows the message, such as a reconciliation.
    """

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
    return f'"{value}"' if len(value) <= LONGEST_VALUE else f'"{value[: LONGEST_VALUE - 3]}..."'


class InputError(ValueError):
    """The input is refused, and nothing is written. The exit status is 2.

    Attributes:
        problems: Every fault that was found. Each has a `file` and a `message`, and may have a `row`, a `column`, a
            `key` and a `value`.

    Examples:
        >>> try:
        ...     alm.load_study("my-fund", {"scenarios.count": 0})
        ... except alm.InputError as error:
        ...     print([problem.key for problem in error.problems])
        ['scenarios.count']
    """

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class IdentityError(ArithmeticError):
    """An accounting identity does not hold, so no figure of the run can be trusted. The exit status is 1.

    It has no attributes: its message says which identity failed, and by how much.

    Examples:
        >>> try:
        ...     alm.run("my-fund")
        ... except alm.IdentityError as error:
        ...     print(f"Do not publish this closing: {error}")
    """


class ModelError(ArithmeticError):
    """A model could not be calibrated, or its scenarios exploded. The exit status is 1.

    It has no attributes: its message says what failed.

    Examples:
        >>> try:
        ...     alm.calibrate("my-fund")
        ... except alm.ModelError as error:
        ...     print(f"Look at the quotes, or try another model: {error}")
    """


class StudyWarning(UserWarning):
    """Something in a study or its results deserves a look, but does not stop the run.

    Examples:
        To stop at the first warning instead:

        >>> warnings.simplefilter("error", alm.StudyWarning)
    """
