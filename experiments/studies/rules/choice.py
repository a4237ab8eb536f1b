"""Which market's rule a study uses."""

from __future__ import annotations

from experiments.studies.rules.mexican import MEXICAN
from experiments.studies.rules.regional import REGIONAL
from experiments.studies.rules.rule import Rule
from experiments.studies.settings import StudySettings
from simulator.base.errors import InputError, format_names, suggestion
from simulator.base.language import tr
from simulator.case import Case
from simulator.plugins.module import installed_modules


def in_market(case: Case) -> tuple[Case, Rule]:
    """The case on its market's clock, and that market's rule. It is Mexico's unless the case says otherwise."""
    modules, chosen = installed_modules(), case.settings(StudySettings).market
    rules = {name: Rule(name, module.payout) for name, module in modules.items() if module.payout}
    rules |= {rule.name: rule for rule in (MEXICAN, REGIONAL)}
    present = [module.name for module in case.modules if module.name in rules]
    if chosen is None and len(present) > 1:
        choices = format_names(f"--market {name}" for name in present)  # not a message
        raise InputError(tr("the case has several markets. Choose the rule with one of these: {flags}.", flags=choices))
    name = chosen or (present or [MEXICAN.name])[0]
    if name not in rules:
        message = tr(
            'study.market: "{name}" is not a market with rights. Give one of: {names}.',
            name=name,
            names=format_names(rules),
        )
        raise InputError(message + suggestion(name, rules))
    needs_section = name not in present and modules[name].timezone is not None
    return case.replace(settings={name: {}}) if needs_section else case, rules[name]
