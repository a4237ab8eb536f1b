"""The messages in the source, and their Spanish catalogues. Running this file brings each `es.po` up to date."""

import ast
import re
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polib
from typer.main import get_command

from simulator.base.language import MESSAGES
from simulator.cli.help import help_message
from simulator.cli.main import build_app
from simulator.config.reading import ENGINE_SECTIONS, setting_fields
from simulator.plugins.engine import ENGINE
from simulator.plugins.module import installed_modules, load
from simulator.schemas.engine_results import RECEIPT

ROOT = Path(__file__).parents[2]
HOMES = {"": "simulator", "mexico": "markets/mexico", "mer": "markets/mer", "tariff": "tariffs", "study": "experiments"}
NO_MESSAGES = ("experiments/benchmarks", "experiments/public", "experiments/systems", "simulator/cli/reference.py")
HEADER = "Spanish messages. Written by a language model, and not reviewed by a translator."
METADATA = {
    "Language": "es",
    "Content-Type": "text/plain; charset=UTF-8",
    "Plural-Forms": "nplurals=2; plural=(n != 1);",
}
# Their text is in both languages already, is help, is code, or is meant for programmers.
NOT_MESSAGES = {
    *("Text", "Column", "Schema", "Command", "Module", "Example", "Option", "Argument", "unit", "in_unit"),
    *("compile", "match", "fullmatch", "search", "findall", "finditer", "sub", "query", "eval", "filterwarnings"),
    *("TypeError", "AssertionError", "RuntimeError", "AttributeError", "KeyError", "NotImplementedError"),
}
NOT_MESSAGE_ARGUMENTS = {"aliases", "choices", "doc", "help", "ignored", "units", "loc", "textcoords"}
EXEMPT, EXEMPT_FILE = "# not a message", "# no messages in this file"
PROSE = re.compile(r"[A-Za-z]{2,},? [a-z]+\b|\{\}[,.:]? [a-z]{2,}\b|[A-Za-z]{2,} \{\}")


@dataclass(frozen=True)
class Message:
    text: str
    plural: str = ""


def source_files(home):
    files = sorted((ROOT / home).rglob("*.py"))
    return [file for file in files if not file.relative_to(ROOT).as_posix().startswith(NO_MESSAGES)]


@cache
def _parsed(file):
    text = file.read_text(encoding="utf-8")
    return ast.parse(text), text.splitlines()


def _called(node):
    return getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""


def _marked(node):
    """The constant texts that a call looks up in the catalogue."""
    places = {"tr": slice(1), "tr_later": slice(1), "tr_plural": slice(2), "count": slice(1, 3)}.get(_called(node))
    if places is None or not isinstance(node.func, ast.Name):
        return []
    return [each for each in node.args[places] if isinstance(each, ast.Constant)]


def filled_templates(file):
    """Each call that names all the values of its templates, with the templates and those names."""
    for node in ast.walk(_parsed(file)[0]):
        if _called(node) in ("tr", "tr_plural") and all(each.arg for each in node.keywords):
            given = {each.arg for each in node.keywords} | ({"number"} if _called(node) == "tr_plural" else set())
            yield node, [each.value for each in _marked(node)], given


def _help_texts(command):
    parameters = command.get_params(command.context_class(command))
    yield from (help_message(each.help) for each in (command, *parameters) if each.help)
    for name, inner in getattr(command, "commands", {}).items():
        if command.name or name not in installed_modules():
            yield from _help_texts(inner)


def help_of(module):
    """What `--help` says of a module's commands, or of the engine's."""
    porteo = get_command(build_app())
    return [Message(text) for text in _help_texts(porteo.commands[module] if module else porteo)]


def messages_of(module):
    """Those of its source, and the help on its commands, columns and settings."""
    found = []
    for node in (node for file in source_files(HOMES[module]) for node in ast.walk(_parsed(file)[0])):
        if texts := [each.value for each in _marked(node)]:
            found.append(Message(*texts, *[f"{texts[0]}s"] * (_called(node) == "count" and len(texts) == 1)))
    own = installed_modules().get(module, ENGINE)
    schemas = [schema for command in own.commands for schema in command.tables]
    found += [Message(column.doc) for schema in schemas for column in schema.columns if column.doc]
    found += [Message(example.help) for example in own.examples] + help_of(module)
    for result in filter(None, (command.writes for command in own.commands)):
        texts = (text for table in (*result.tables, RECEIPT) for text in (table.doc, table.when))
        found += [Message(text) for text in (*texts, result.note) if text]
    models = ENGINE_SECTIONS if own is ENGINE else [load(own.settings)]
    fields = [field for model in models for _, field in setting_fields(model, "")]
    return [*dict.fromkeys([*found, *(Message(" ".join(field.description.split())) for field in fields)])]


def messages_by_home():
    """Each message belongs to the first catalogue that needs it, since all of them are searched."""
    seen, found = set(), {}
    for module, home in HOMES.items():
        found[home] = [message for message in messages_of(module) if message not in seen]
        seen.update(found[home])
    return found


def unmarked_prose(file):
    """The strings of a file that read as English, and are not looked up in the catalogue."""
    tree, lines = _parsed(file)

    def search(node):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return
        if _called(node) in NOT_MESSAGES or (isinstance(node, ast.keyword) and node.arg in NOT_MESSAGE_ARGUMENTS):
            return
        if isinstance(node, ast.stmt) and not hasattr(node, "body") and any(EXEMPT in line for line in span(node)):
            return
        if isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str)):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in parts)
            if PROSE.search(text) and not any(EXEMPT in line for line in span(node)):
                yield node
            return
        marked = _marked(node)
        for child in ast.iter_child_nodes(node):
            if child not in marked:
                yield from search(child)

    def span(node):
        return lines[node.lineno - 1 : node.end_lineno]

    return [] if EXEMPT_FILE in lines else list(search(tree))


def catalogue_of(home):
    path = ROOT / home / MESSAGES
    entries = polib.pofile(str(path)) if path.exists() else []
    return {Message(entry.msgid, entry.msgid_plural): entry for entry in entries}


def translations(entry):
    return list(entry.msgstr_plural.values()) if entry.msgid_plural else [entry.msgstr]


def update_catalogues(homes):
    """Add new messages with no translation, and drop those that are gone."""
    known = {message: entry for home in HOMES.values() for message, entry in catalogue_of(home).items()}
    for home, messages in messages_by_home().items():
        if home not in homes:
            continue
        catalogue = polib.POFile(wrapwidth=118)
        catalogue.header, catalogue.metadata = HEADER, METADATA
        for message in messages:
            blank = {"msgid_plural": message.plural, "msgstr_plural": {0: "", 1: ""}} if message.plural else {}
            catalogue.append(known.get(message) or polib.POEntry(msgid=message.text, **blank))
        catalogue.save(str(ROOT / home / MESSAGES), newline="\n")


if __name__ == "__main__":
    update_catalogues(sys.argv[1:] or HOMES.values())
