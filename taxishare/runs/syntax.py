"""Keys for source code that ignore its comments and layout, and are equal in every Python."""

import ast
import dis
import linecache
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from types import CodeType, FunctionType

from taxishare.parallel.fingerprint import nested_code
from taxishare.storage import PACKAGE, digest

SIMULATOR_FOLDERS = ("inputs", "city", "demand", "meeting", "study", "fleet")
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
SILENT_FIELDS = ("ctx", "kind", "type_comment", "annotation", "returns", "str")
JUMPS = {*dis.hasjrel, *dis.hasjabs}


@cache
def simulator_key() -> str:
    """A key for the package's code that reads a study, draws requests and simulates a fleet."""
    files = [file for folder in SIMULATOR_FOLDERS for file in (PACKAGE / folder).rglob("*.py")]
    files.append(PACKAGE / "runs" / "cases.py")
    return digest(*sorted(_outline(ast.parse(file.read_bytes())) for file in files))


def source_key(function: FunctionType) -> str | None:
    """A key for a function's source, or None if that is unknown or has changed since it was run."""
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    try:
        tree, compiled = _parsed(text)
    except SyntaxError:
        return None
    if not any(_steps(other) == _steps(code) for other in compiled[code.co_firstlineno]):
        return None
    # Several lambdas may start on one line. Ours is the innermost that holds all of its steps.
    places = [
        (line, at) for line, _, at, end in code.co_positions() if at is not None and at != end
    ]
    nodes = [
        node
        for node in ast.walk(tree)
        if isinstance(node, FUNCTIONS)
        and getattr(node, "name", "<lambda>") == code.co_name
        and min(n.lineno for n in (node, *getattr(node, "decorator_list", ())))
        == code.co_firstlineno
    ]
    if len(nodes) > 1:
        nodes = [node for node in nodes if places and all(_holds(node, at) for at in places)][-1:]
    return digest(_outline(nodes[0])) if nodes else None


def _holds(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda, place: tuple) -> bool:
    body = function.body
    assert isinstance(body, ast.expr)  # only lambdas can share their first line
    return (body.lineno, body.col_offset) <= place < (body.end_lineno, body.end_col_offset)


@lru_cache(maxsize=32)
def _parsed(text: str) -> tuple[ast.Module, dict[int, list[CodeType]]]:
    """A module's syntax, and the code that it compiles to by first line."""
    tree, compiled = ast.parse(text), defaultdict(list)
    for code in nested_code(compile(tree, "", "exec", dont_inherit=True)):
        compiled[code.co_firstlineno].append(code)
    return tree, compiled


def _steps(code: CodeType) -> list[tuple[str, str]]:
    """What code does, but for the ways of making a call, which depend on the lines around it."""

    def steps(part: CodeType) -> Iterator[tuple[str, str]]:
        for step in dis.get_instructions(part):
            name = step.opname.replace("LOAD_METHOD", "LOAD_ATTR")
            if name not in ("PUSH_NULL", "EXTENDED_ARG", "NOP"):
                unnamed = isinstance(step.argval, CodeType) or step.opcode in JUMPS
                value = (
                    sorted(map(repr, step.argval))
                    if type(step.argval) is frozenset
                    else step.argval
                )
                yield name, "" if unnamed else repr(value)

    return [step for part in nested_code(code) for step in steps(part)]


def _outline(node: object) -> str:
    """As `ast.dump`, without docstrings, and without the empty fields that later Pythons add."""
    if isinstance(node, list):
        return f"[{','.join(_outline(item) for item in node if not _says_nothing(item))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):  # some versions put empty text between the values
        return f"f{_outline([part for part in node.values if getattr(part, 'value', None) != ''])}"
    if isinstance(node, ast.AST):
        fields = ((n, v) for n, v in ast.iter_fields(node) if n not in SILENT_FIELDS)
        written = (f"{name}={_outline(value)}" for name, value in fields if value not in (None, []))
        return f"{type(node).__name__}({','.join(written)})"
    return ascii(node)


def _says_nothing(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
