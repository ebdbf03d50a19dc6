"""Results go to standard output; progress, warnings and failures to standard error."""

import errno
import logging
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer
from rich.console import Console

from alm.errors import IdentityError, InputError, ModelError, Problem, StudyWarning
from alm.running.installation import ShadowedPackageError, refuse_shadowed_packages

if TYPE_CHECKING:
    from alm.reporting.pages.document import Document

_QUIET_SECONDS = 5  # between progress lines in a log
_LOG_WIDTH = 130
_stated_language: object = None


def speak(stated: object) -> None:
    """Show the command's further messages in the language that its study states, if it states one."""
    global _stated_language
    _stated_language = stated


def language() -> str:
    """Return the language of the messages: the study's, or else that of ALM_LANGUAGE, or else English."""
    asked = (_stated_language, os.environ.get("ALM_LANGUAGE", "")[:2].lower())
    return next((str(code) for code in asked if code in ("en", "fr")), "en")


def _translated(text: str) -> str:
    if language() == "en":  # the catalogue is not loaded for nothing
        return text
    from alm.reporting.messages import translated

    return translated(text, language())


def _refusal(problem: Problem) -> str:
    from alm.reporting.messages import problem_lines

    return "- " + "\n  ".join(line.replace("\n", "\\n") for line in problem_lines(problem, language()))


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def console(stderr: bool = False) -> Console:
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if terminal else _LOG_WIDTH
    )


def say(text: str = "", stderr: bool = False) -> None:
    print(printable(_translated(text)), file=sys.stderr if stderr else sys.stdout, flush=True)


def show_summary(document: "Document | None") -> None:
    from alm.reporting.terminal import show

    assert document, "a command always has an output folder, and so a document"
    show(document)


class _LogLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), stderr=True)


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Show warnings as they come, and turn a failure into a message and an exit status."""
    log, handler = logging.getLogger("alm"), _LogLines()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        refuse_shadowed_packages()
        with warnings.catch_warnings():
            warnings.simplefilter("always", StudyWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}", stderr=True)
            yield
    except InputError as error:
        count = len(error.problems)
        say(f"{count} problem{'s' * (count > 1)}; nothing was written.", stderr=True)
        for problem in error.problems:
            print(printable(_refusal(problem)), file=sys.stderr, flush=True)
        raise typer.Exit(2) from None
    except ShadowedPackageError as error:
        say(str(error), stderr=True)
        raise typer.Exit(2) from None
    except OSError as error:
        # Outside the output folder: the kernels' cache, or a temporary file.
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise
        file = error.filename or "A working file"
        say(f"{file} cannot be written ({error.strerror}); make room on the disk.", stderr=True)
        raise typer.Exit(2) from None
    except MemoryError:
        say("The study does not fit in memory; nothing was written. Lower scenarios.count.", stderr=True)
        raise typer.Exit(2) from None
    except (IdentityError, ModelError) as error:
        say(f"The run was stopped, and nothing was written: {error}", stderr=True)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        say(
            "Interrupted. The output folder is whole, and a study resumes from its finished runs.",
            stderr=True,
        )
        raise typer.Exit(130) from None
    finally:
        log.removeHandler(handler)
        speak(None)


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show on a terminal that a task of unknown length is under way."""
    if sys.stderr.isatty():
        with console(stderr=True).status(_translated(task)):
            yield
    else:
        yield


@contextmanager
def progress_bar(task: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on a terminal, and elsewhere write a line every few seconds."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                say(f"{task}: {done:,} of {total:,}", stderr=True)

        yield log
        return
    from rich.progress import Progress

    with Progress(console=console(stderr=True), transient=True) as bar:
        line = bar.add_task(_translated(task), total=None)
        yield lambda done, total: bar.update(line, completed=done, total=total)
