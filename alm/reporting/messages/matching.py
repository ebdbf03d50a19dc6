"""Match an English message against templates, and write it again from their translations.

A message is a template whose holes hold values or further messages, or several such pieces joined by punctuation. Of
the possible readings, the one that finds the most text in templates is taken. There is no reading if English prose is
left over, so that no message is half translated.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

HOLE = re.compile(r"\{(\d+)(?::(\w))?\}")
_LONGEST = 3000  # characters; the search grows quickly with the length
_QUOTED = re.compile(r'"[^"]*"|`[^`]*`|(?<!\w)\'[^\']*\'(?!\w)')
_NUMBER = re.compile(r"[-+±]?(?:\d+(?:,\d+)*(?:\.\d+)?(?:e[-+]?\d+)?|nan|inf)%?")
_FORMATTED = re.compile(r"[-+±]?(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?%?|\d+(?:\.\d+)?%)")
_BETWEEN_WORDS = re.compile(r"(?!(?<=\d)[,.]\d)[ ,;:.]")  # a number's own separators do not part it
_FILE = re.compile(r"\w\.[a-z]{2,7}$")
_TO_TYPE = re.compile(r'(?:\b[Ss]et \S+ to |\bwrite |\w = |")$')  # such a number keeps its decimal point
_JOINTS = {"; ": "\xa0; ", ": ": "\xa0: ", " and ": " et ", " or ": " ou ", ", and ": " et ", ", or ": " ou "}
_JOINT = re.compile(r",? (?:and|or) |[;:,.] |\s*\n\s*|\.$| \(|\)|(?<=[.;:,]) |(?=[;:,.] )")
_VERBS = re.compile(
    "is|are|was|were|has|have|its?|they|their|this|that|these|which|expected|cannot|not|does|needs"
)
_SMALL_WORDS = re.compile("the|of|and|in|to|for|by|at|with|from|than|no|an|each")
LIST_END = re.compile(r"(?: and [\d,]+ more)?$")  # what the engine adds to a long list of the user's names

Reading = tuple[int, str]  # how much text was found in templates, and the translation


@dataclass(frozen=True)
class _Template:
    literals: tuple[str, ...]  # the text before, between and after the holes
    kinds: tuple[str, ...]
    translation: str

    @cached_property
    def is_weak(self) -> bool:
        """Say whether it has only small words, as "{0} of {1}" has, and so could match any English."""
        return bool(self.kinds) and all(
            map(_SMALL_WORDS.fullmatch, re.findall("[a-z]+", " ".join(self.literals)))
        )

    @classmethod
    def of(cls, english: str, translation: str) -> "_Template":
        pieces = HOLE.split(english)
        return cls(tuple(pieces[::3]), tuple(kind or "" for kind in pieces[2::3]), translation)


class Phrasebook:
    """Templates and single terms with their translations, and the language's way of writing a number."""

    def __init__(self, templates: Mapping[str, str], terms: Mapping[str, str], digits: Callable[[str], str]):
        self.templates = [_Template.of(*pair) for pair in templates.items()]
        self.terms, self.digits = terms, digits
        english, foreign = (
            set(re.findall(r"\b[a-z]{2,}\b", " ".join(texts))) for texts in (templates, templates.values())
        )
        self._english_words = english - foreign

    def translate(self, text: str) -> str | None:
        if len(text) > _LONGEST:
            return None
        try:
            reading = _Search(self, text).pieces(0, len(text))
        except RecursionError:  # a list of hundreds of names
            return None
        return None if reading is None else reading[1] if reading[0] else text

    def is_prose(self, text: str, name: bool = False) -> bool:
        """Say whether a text reads as English. A user's name for something may be a few words of English."""
        words = _QUOTED.sub('""', text).split()
        if len(words) < 2:
            return words in (["more"], ["less"])
        words = [word.strip("()") for word in words]
        if any(map(_VERBS.fullmatch, words)):
            return True
        if name:
            return (
                words[0] in ("a", "an", "the")
                or any(len(part.split()) > 5 for part in re.split("[,/]", text))
                or "; " in text
            )
        if words[0] == "a" and words[1].isalpha() and words[1].islower():
            return True
        return any(map(_SMALL_WORDS.fullmatch, words)) or any(
            (one in self._english_words and other.isalpha() and other.islower())
            or (other in self._english_words and (one.isalpha() or bool(_NUMBER.fullmatch(one))))
            for one, other in pairwise(words)
        )


def _best(readings: Iterator[Reading]) -> Reading | None:
    return max(readings, key=lambda reading: reading[0], default=None)


class _Search:
    """The readings of one message. Each method reads the text from `start` to `end`."""

    def __init__(self, book: Phrasebook, text: str) -> None:
        self.book, self.text = book, text
        lower = text.lower()
        self.templates = [t for t in book.templates if all(part.lower() in lower for part in t.literals)]
        self.quoted = {at for found in _QUOTED.finditer(text) for at in range(found.start() + 1, found.end())}
        self.joints = [
            (at, found.end())
            for at in range(len(text))
            if at not in self.quoted and (found := _JOINT.match(text, at))
        ]
        # A joint's punctuation may also belong to the template that follows it.
        self.joints += [(at, at) for at, after in self.joints if at < after and text[at] in ";:,."]
        self.joints += [(at, at + 1) for at, after in self.joints if text[at:after] in (" (", " and ")]
        self.pieces = cache(self._pieces)
        self.piece = cache(self._piece)

    def _pieces(self, start: int, end: int) -> Reading | None:
        span = self.text[start:end]
        if not span.strip():
            return 0, span
        if span != span.strip():
            before, after = len(span) - len(span.lstrip()), len(span) - len(span.rstrip())
            inner = self.pieces(start + before, end - after)
            return inner and (inner[0], span[:before] + inner[1] + span[len(span) - after :])
        return _best(self._joined(start, end))

    def _joined(self, start: int, end: int) -> Iterator[Reading]:
        if whole := self.piece(start, end):
            yield whole
        for at, after in self.joints:
            if start < at < end and after <= end and (first := self.piece(start, at)):
                joint = self.text[at:after]
                if rest := self.pieces(after, end):
                    yield (
                        first[0] + rest[0] + (joint in _JOINTS),
                        first[1] + _JOINTS.get(joint, joint) + rest[1],
                    )

    def _piece(self, start: int, end: int) -> Reading | None:
        if found := _best(self._matches(start, end)):
            return found
        span = self.text[start:end]
        if self.book.is_prose(span):
            return None
        return 0, self.book.digits(span) if _FORMATTED.fullmatch(span) else span

    def _matches(self, start: int, end: int) -> Iterator[Reading]:
        span = self.text[start:end]
        if start in self.quoted:
            return
        plain_words = re.fullmatch("[a-z ]+", span)
        for template in self.templates:
            first = template.literals[0]
            # A message may have been given a capital, to stand as a sentence.
            capital = not span.startswith(first) and span.startswith(first[:1].upper() + first[1:])
            if (capital or span.startswith(first)) and (
                not template.kinds or span.endswith(template.literals[-1])
            ):
                for score, values in self._fillings(template, 0, start + len(first), end):
                    if plain_words and template.is_weak and score <= 0:
                        continue
                    text = HOLE.sub(lambda hole, values=values: values[int(hole[1])], template.translation)  # type: ignore[misc]
                    found = 4 * sum(map(len, template.literals)) - 3  # one long template beats two short ones
                    yield score + found, text[:1].upper() + text[1:] if capital else text

    def _fillings(
        self, template: _Template, hole: int, start: int, end: int
    ) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Yield the ways of filling the template's holes, from this one on."""
        if hole == len(template.kinds):
            if start == end:
                yield 0, ()
            return
        literal, last = template.literals[hole + 1], hole + 1 == len(template.kinds)
        for at in [end - len(literal)] if last else self._ends(literal, start, end):
            if at >= start and (value := self._value(template, hole, start, at)):
                rest = self._fillings(template, hole + 1, at + len(literal), end)
                if best := max(rest, key=lambda filling: filling[0], default=None):
                    yield value[0] + best[0], (value[1], *best[1])

    def _ends(self, literal: str, start: int, end: int) -> Iterator[int]:
        """Yield the places where a hole may end. Two holes that touch are parted between words."""
        for at in range(start, end - len(literal) + 1):
            if (
                self.text.startswith(literal, at)
                if literal
                else at in (start, end) or _BETWEEN_WORDS.match(self.text, at)
            ):
                yield at

    def _value(self, template: _Template, hole: int, start: int, end: int) -> Reading | None:
        span, kind, before = self.text[start:end], template.kinds[hole], template.literals[hole]
        if kind == "s":
            return (0, span) if span in ("", "s") else None
        if kind == "n":
            if not _NUMBER.fullmatch(span):
                return None
            return 0, span if _TO_TYPE.search(before) else self.book.digits(span)
        if before.endswith(('"', "`")) and template.literals[hole + 1].startswith(before[-1]):
            return 0, span
        if start in self.quoted:
            return None if self.book.is_prose(span) else (0, span)
        if kind == "v" or (
            before.endswith(".") and span.isidentifier()
        ):  # a word after a dot is part of a key
            return self._names(start, end) or self.pieces(start, end)
        terms = self.book.terms
        if kind == "w" and any(item in terms for item in span.split(", ")):
            items = [terms.get(item, item) for item in span.split(", ")]
            if not any(item not in terms and self.book.is_prose(item) for item in span.split(", ")):
                return 1, ", ".join(items)
        return self.pieces(start, end) or (self._names(start, end) if _FILE.search(span) else None)

    def _names(self, start: int, end: int) -> Reading | None:
        names = LIST_END.sub("", self.text[start:end])
        rest = None if self.book.is_prose(names, name=True) else self.pieces(start + len(names), end)
        return rest and (rest[0], names + rest[1])
