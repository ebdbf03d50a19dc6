"""The paragraphs that the docstrings of the public functions share."""

import inspect
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

_SHARED = {
    "{study}": """study : Study or path
    A loaded study, a TOML file or a study workbook, or a folder that holds study.toml or study.xlsx.""",
    "{out}": """out : path, optional
    The output folder. Without it, no file is written.""",
    "{workers}": """threads : int, optional
    The number of threads; all cores by default. It never changes a figure.
cluster : str, optional
    "local", or the address of a Dask scheduler. It never changes a figure.""",
    "{progress}": """progress : callable, optional
    It is called as ``progress(done, total)`` while the work advances.""",
    "{raises}": """Raises
------
InputError
    If an input or an argument is wrong, or the output folder cannot be written.
ModelError
    If a model cannot be fitted to its quotes, or its scenarios explode.""",
    "{identity}": """IdentityError
    If an accounting identity fails.""",
}


def with_shared_paragraphs(function: Function) -> Function:
    """Replace each marker of the docstring, such as {out}, by its paragraph, so that help() is complete."""
    lines = inspect.cleandoc(function.__doc__ or "").splitlines()
    function.__doc__ = "\n".join(_SHARED.get(line, line) for line in lines)
    return function
