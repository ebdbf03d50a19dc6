"""Find the templates of the engine's messages in its source, for the catalogue.

A template is a string of the source with a numbered hole for each value. A letter says what the hole holds: `{0:n}` a
number, `{0:s}` the s of a plural, `{0:v}` a name to keep verbatim, and `{0:w}` a term that may be a single word. A hole
with no letter holds either another message or a value.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

PACKAGES = ("alm", "assets", "esg", "liabilities", "model_points")
# Pages mark their own sentences. The other files hold invented data, or words that are looked for in users' files.
_NO_MESSAGES = re.compile(
    r"alm/(example/|registry|__init__|reporting/(pages/|messages/|key_labels|toml_text)|projection/(accounts|present_v)"
    r"|studies/(.*report[^/]*|common/(docstrings|analysis)|validate/families)\.py"
    r"|inputs/(curves/countries|assets/inventory/labels)|tables/(dates|stated))|model_points/sample"
)
_OTHER_CALLS = {
    *("t", "language", "translatable", "plural", "InContext"),  # the pages' catalogue has these
    *("Option", "Argument", "Typer", "usual_function", "AccountLine", "cast"),
    *("compile", "search", "match", "fullmatch", "sub", "findall", "contains", "startswith", "endswith", "split"),
    *("TypeError", "AttributeError", "PicklingError", "NotImplementedError", "AssertionError"),
}  # fmt: skip
_OTHER_ARGUMENTS = {"aliases", "words", "choices", "help"}
_NOT_PROSE = re.compile(r"\\|\(\?|[a-z],[a-z]|[éèêàç]|^<\w|\| None|^(?:\w+ )*\w+_\w+ \w+_\w+(?: \w+)*$")
# What fills a hole is told from its expression.
_NAMES = re.compile(
    r"(?:^|[._])(?:file|path|folder|key|section|prefix|product|fund|id|column|sheet|out|header|title)$|\bunused\b"
    r"|^listing\(.*\b(?:names|present|known|headers|labels|ids?|sheets|products|cells)\b"
)
_TERMS = re.compile(
    r"(?:^|[._])(?:what|noun|label|unit|kind|instruments|compounding|separator|step|own|round_years|families)$|SEPARATORS"
)
_MOST_VARIANTS = 8


@dataclass(frozen=True)
class Hole:
    kind: str
    source: str


Parts = tuple[str | Hole, ...]


def _text(node: ast.AST) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _is_string(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _is_string(node.left) or _is_string(node.right)
    return isinstance(node, ast.JoinedStr) or _text(node) is not None


def _choices(node: ast.AST) -> list[str]:
    """Return the texts among which an expression chooses, or nothing if it can have other values."""
    if (text := _text(node)) is not None:
        return [text]
    if isinstance(node, ast.IfExp) and _choices(node.body) and _choices(node.orelse):
        return _choices(node.body) + _choices(node.orelse)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and (text := _text(node.left)):
        return [text, ""]
    return []


class _Finder:
    def __init__(self) -> None:
        self.found: list[Parts] = []
        self._variables: dict[str, list[str]] = {}

    def visit(self, node: ast.AST) -> None:
        if isinstance(node, ast.Assert) or (isinstance(node, ast.Expr) and _is_string(node.value)):
            return
        if isinstance(node, ast.FunctionDef):
            self._variables = _chosen_words(node)
        if _is_string(node):
            self.found += self._variants(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in _OTHER_CALLS:
            return
        elif not (isinstance(node, ast.keyword) and node.arg in _OTHER_ARGUMENTS):
            for child in ast.iter_child_nodes(node):
                self.visit(child)

    def _variants(self, node: ast.AST) -> list[Parts]:
        """Spell out each choice of a word, since the words around it may have to agree with it."""
        if (text := _text(node)) is not None:
            pieces = re.split(r"(\{\w*(?::[^{}]*)?\})", text)  # it may be filled later, by str.format
            return [tuple(Hole("", piece[1:-1]) if at % 2 else piece for at, piece in enumerate(pieces))]
        if isinstance(node, ast.JoinedStr):
            options = [
                [(_text(v),)] if isinstance(v, ast.Constant) else self._variants(v) for v in node.values
            ]
        elif isinstance(node, ast.BinOp) and _is_string(node):
            options = [self._variants(node.left), self._variants(node.right)]
        else:
            return self._value(node)
        return [sum(chosen, ()) for chosen in product(*options)][:_MOST_VARIANTS]  # type: ignore[arg-type, return-value]

    def _value(self, node: ast.AST) -> list[Parts]:
        value = node.value if isinstance(node, ast.FormattedValue) else node
        source = ast.unparse(value)
        choices = _choices(value) or self._variables.get(source, [])
        if set(choices) == {"s", ""}:
            return [(Hole("s", "s"),)]
        if choices and all(len(choice.split()) <= 2 for choice in choices):
            return [(choice,) for choice in choices]
        self.visit(value)
        spec = node.format_spec if isinstance(node, ast.FormattedValue) else None
        if spec is not None and re.search(r"[,fge%]'$", ast.unparse(spec)):
            return [(Hole("n", source),)]
        return [(Hole("v" if _NAMES.search(source) else "w" if _TERMS.search(source) else "", source),)]


def _chosen_words(function: ast.FunctionDef) -> dict[str, list[str]]:
    """Return the variables that are set once, to one of several texts."""
    names = [n.id for n in ast.walk(function) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return {
        target.id: _choices(node.value)
        for node in ast.walk(function)
        if isinstance(node, ast.Assign)
        and isinstance(target := node.targets[0], ast.Name)
        and names.count(target.id) == 1
    }


def _template(parts: Parts) -> str:
    numbers = iter(range(len(parts)))
    return "".join(
        part if isinstance(part, str) else f"{{{next(numbers)}{':' * bool(part.kind)}{part.kind}}}"
        for part in parts
    )


def templates_in(source: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each template of a module, with the expressions that fill its holes."""
    finder = _Finder()
    finder.visit(ast.parse(source))
    for parts in finder.found:
        prose = "".join(part if isinstance(part, str) else "\0" for part in parts)
        words = re.sub(r"`[^`]*`|\S*\w[._/=]\w\S*|\0[._]\w+|--\S+|\[\S+\]", "", prose)
        if " " in prose and re.search("[A-Za-z][a-z]", words) and not _NOT_PROSE.search(prose):
            yield _template(parts).strip(), [part.source for part in parts if isinstance(part, Hole)]


def source_templates(root: Path) -> dict[str, tuple[str, list[str]]]:
    """Return every template of the packages under `root`, with its first file and what fills its holes."""
    found: dict[str, tuple[str, list[str]]] = {}
    for package in PACKAGES:
        for file in sorted((root / package).rglob("*.py")):
            name = file.relative_to(root).as_posix()
            if not _NO_MESSAGES.match(name):
                for template, values in templates_in(file.read_text(encoding="utf-8")):
                    found.setdefault(template, (name, values))
    return found
