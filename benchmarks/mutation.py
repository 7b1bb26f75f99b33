"""One-token faults in our own functions, made in memory. The files on disk are never touched."""

import ast
import gc
import sys
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import exactld

ROOT = Path(exactld.__file__).parent
LAYERS = ["model", "finite", "absorbing", "expectations", "laws", "longtime", "algebra", "planning"]

_OPERATORS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.USub: [ast.UAdd],
}
_TWINS = [
    ("min", "max"),
    ("any", "all"),
    ("Min", "Max"),
    ("source", "target"),
    ("Zero", "One"),
    ("zero", "one"),
]
_TWINS += [("i", "j"), ("num", "den"), ("low", "high"), ("floor", "ceiling"), ("lower", "upper")]
_NAMES = {a: b for pair in _TWINS for a, b in (pair, pair[::-1])}


class Fault(NamedTuple):
    """The ``choice``-th change of the ``node``-th node of a file's syntax tree."""

    path: str
    line: int
    node: int
    choice: int
    change: str

    def __str__(self):
        return f"{Path(self.path).relative_to(ROOT)}:{self.line}: {self.change}"


def _changes(node):
    """Return the ways to change one token of a node, each as a field and its new value."""
    match node:
        case ast.Compare(ops=[first, *rest]):
            return [("ops", [other(), *rest]) for other in _OPERATORS[type(first)]]
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return [("operand", ast.UnaryOp(ast.Not(), operand))]
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) | ast.UnaryOp(op=op):
            return [("op", other()) for other in _OPERATORS.get(type(op), [])]
        case ast.Constant(value=bool(value)):
            return [("value", not value)]
        case ast.Constant(value=int(value)):
            return [("value", value + 1), ("value", value - 1)]
        case ast.Name(id=name, ctx=ast.Load()) if name in _NAMES:
            return [("id", _NAMES[name])]
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in _NAMES:
            return [("attr", _NAMES[name])]
    return []


def faults_in(path):
    """Return the possible faults of a file, by line."""
    found = {}
    for place, node in enumerate(list(ast.walk(ast.parse(Path(path).read_text(encoding="utf-8"))))):
        for choice, (field, value) in enumerate(_changes(node)):
            changed = type(node)(**{**vars(node), field: value})
            change = f"{ast.unparse(node)[:70]}  →  {ast.unparse(changed)[:70]}"
            found.setdefault(node.lineno, []).append(Fault(path, node.lineno, place, choice, change))
    return found


def _codes(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def functions_by_file():
    """Return each of our functions that exists now, wherever it is held."""
    found = {}
    for thing in gc.get_objects():
        if type(thing) is FunctionType and thing.__code__.co_filename.startswith(str(ROOT)):
            found.setdefault(thing.__code__.co_filename, []).append(thing)
    return found


def place(fault, functions):
    """Swap the code of the functions that a fault changes. Do this only in a process of its own."""
    tree = ast.parse(Path(fault.path).read_text(encoding="utf-8"))
    before = compile(tree, fault.path, "exec", dont_inherit=True)
    node = list(ast.walk(tree))[fault.node]
    setattr(node, *_changes(node)[fault.choice])
    after = compile(ast.fix_missing_locations(tree), fault.path, "exec", dont_inherit=True)
    swaps = dict(zip(_codes(before), _codes(after), strict=True))
    for function in functions.get(fault.path, ()):
        function.__code__ = swaps.get(function.__code__, function.__code__)


def lines_run_by(job):
    """Return the result of a job, and the (file, line) pairs that it runs in the layers under test."""
    lines, folders = set(), tuple(str(ROOT / layer) for layer in LAYERS)

    def note(frame, event, _):
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return note

    def enter(frame, event, _):
        return note if frame.f_code.co_filename.startswith(folders) else None

    sys.settrace(enter)
    try:
        return job(), lines
    finally:
        sys.settrace(None)
