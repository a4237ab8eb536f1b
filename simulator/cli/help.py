"""`--help` in Spanish, where `--lang es` is on the same command line. English help reads no catalogue."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from simulator.base.language import speaking, tr, tr_later
from simulator.plugins.module import Command
from simulator.plugins.table_help import writes_help

SHORT_FOR = tr_later("Short for")  # begins the help of a flag that stands for a setting
# Typer writes these itself, and has no catalogue for them.
HEADINGS = (tr_later("Usage:"), tr_later("Arguments:"), tr_later("Options:"), tr_later("Commands:"))
NOTES = (tr_later("[default:"), tr_later("[required]"))


class BilingualGroup(TyperGroup):
    """The `porteo` command itself. It sees the whole command line, so `--lang` may come before or after `--help`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = [word for argument in args for word in argument.lower().split("=", 1)]
        languages = [value for flag, value in pairwise(words) if flag == "--lang"]
        if "--help" in args and languages[-1:] == ["es"]:
            with speaking("es"):
                typer.echo(_translated_help(_named_context(ctx, args)))
            ctx.exit()
        return super().parse_args(ctx, args)


def with_writes(command: Command) -> type[TyperCommand]:
    """The class of a command whose help ends with what it writes, in the language of the help."""

    class WithWrites(TyperCommand):
        def format_epilog(self, ctx: Any, formatter: Any) -> None:
            self.epilog = writes_help(command)
            super().format_epilog(ctx, formatter)

    return WithWrites


def help_message(text: str) -> str:
    """The part of a help text that is looked up in the catalogue."""
    return SHORT_FOR if text.startswith(SHORT_FOR) else text


def _named_context(context: Any, args: list[str]) -> Any:
    """The context of the innermost command that the arguments name."""
    for name in args:
        if command := getattr(context.command, "commands", {}).get(name):
            context = command.context_class(command, info_name=name, parent=context)
    return context


def _translated_help(context: Any) -> str:
    command = context.command
    for each in (command, *command.get_params(context), *getattr(command, "commands", {}).values()):
        if each.help:
            message = help_message(each.help)
            each.help = tr(message) + each.help.removeprefix(message)
    own_words = "|".join(map(re.escape, (*HEADINGS, *NOTES)))
    return re.sub(own_words, lambda found: tr(found[0]), context.get_help())
