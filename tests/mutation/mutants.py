"""Small automatic changes to the rule code. Each one should make a test fail."""

import ast
import copy
import re
from dataclasses import dataclass
from fnmatch import fnmatch

PACKAGES = ("markets", "tariffs")
# These files show results, declare tables and commands, or read CENACE's formats. They hold no market rule.
NOT_RULES = (
    *("*/report/*", "*/report.py", "*/summary.py", "*/workbook.py", "*/cenace/*"),
    *("*/schemas.py", "*/commands.py", "*/module.py", "*/__init__.py"),
)
# Keywords of Python and pandas that change no number.
NOT_VALUES = {"strict", "frozen", "eq", "repr", "kw_only", "copy", "observed", "sort", "ignore_index", "drop"}
TOLERANCE = re.compile(r"NEGLIGIBLE|TOLERANCE|NOISE|NOTHING|\de-\d")

OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
BOUNDARIES = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
OPPOSITES = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
}
NAMES = {"min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum", "any": "all", "all": "any"}


@dataclass(frozen=True)
class Mutant:
    file: str
    node: ast.AST
    new: str

    def __str__(self):
        return f"{self.file}:{self.node.lineno}  {ast.unparse(self.node)}  ->  {self.new}"

    def applied_to(self, source):
        """The source with the change. Both are bytes, since `ast` counts columns in bytes."""
        lines = source.splitlines(keepends=True)
        start = sum(map(len, lines[: self.node.lineno - 1])) + self.node.col_offset
        end = sum(map(len, lines[: self.node.end_lineno - 1])) + self.node.end_col_offset
        new = self.new if isinstance(self.node, ast.stmt) else f"({self.new})"
        return source[:start] + new.encode() + source[end:]


def all_mutants(root):
    files = sorted(path.relative_to(root).as_posix() for name in PACKAGES for path in (root / name).rglob("*.py"))
    return [
        Mutant(file, node, ast.unparse(new))
        for file in files
        if not any(fnmatch(file, pattern) for pattern in NOT_RULES)
        for node in rule_nodes(ast.parse((root / file).read_bytes()))
        if (new := changed(node))
    ]


def rule_nodes(node):
    """Every node, less type annotations and the making of messages."""
    is_message = isinstance(node, ast.Call) and ast.unparse(node.func) in ("tr", "count", "Text")
    if is_message or isinstance(node, ast.JoinedStr | ast.Raise):
        return
    if isinstance(node, ast.keyword) and node.arg in NOT_VALUES:
        return
    yield node
    types = (getattr(node, "annotation", None), getattr(node, "returns", None))
    for child in ast.iter_child_nodes(node):
        if child not in types:
            yield from rule_nodes(child)


def changed(node):
    """The node with one change, or None."""
    new = copy.copy(node)
    match node:
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in OPERATORS:
            new.op = OPERATORS[type(op)]()
        case ast.Compare(ops=[op, *others]) if type(op) in OPPOSITES:
            # No number is ever exactly at a tolerance, so there the comparison is reversed instead.
            swaps = OPPOSITES if TOLERANCE.search(ast.unparse(node)) else OPPOSITES | BOUNDARIES
            new.ops = [swaps[type(op)](), *others]
        case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.Invert()):
            return node.operand
        case ast.Constant(value=bool(value)):
            return ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            return ast.Constant(value + 1)
        case ast.Call(func=ast.Name(id=name)) if name in NAMES:
            new.func = ast.Name(NAMES[name])
        case ast.Call(func=ast.Attribute(value=owner, attr=name)) if name in NAMES:
            new.func = ast.Attribute(owner, NAMES[name])
        case _:
            return None
    return new
