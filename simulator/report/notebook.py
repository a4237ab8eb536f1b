"""A result as a notebook shows it: the answer, the summary, the warnings, and the top of each table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

ROWS_SHOWN = 5


def result_html(
    answers: Sequence[str], summary: Sequence[str], warnings: Sequence[str], tables: Mapping[str, pd.DataFrame]
) -> str:
    parts = [f"<p><strong>{escape(answer)}</strong></p>" for answer in answers]
    parts.append("<pre>" + escape("\n".join(summary)) + "</pre>")
    parts += [f"<p>\N{WARNING SIGN} {escape(text)}</p>" for text in warnings]
    for name, table in tables.items():
        title = f"<code>{escape(name)}</code> {len(table):,} \N{MULTIPLICATION SIGN} {table.shape[1]}"
        parts.append(f"<details><summary>{title}</summary>{table.head(ROWS_SHOWN).to_html(index=False)}</details>")
    # These classes keep Jupyter from reading the text between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # not a message
