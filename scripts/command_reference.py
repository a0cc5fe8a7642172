"""A MkDocs hook that fills the command's reference page from the command itself."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import typer

from tspgeo.cli.app import app

MARK = "<!-- options -->"


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(MARK, option_tables()) if MARK in markdown else markdown


def option_tables() -> str:
    commands: Any = typer.main.get_command(app)
    options = [option for option in commands.commands["route"].params if option.rich_help_panel]
    lines = []
    for title, group in groupby(options, lambda option: option.rich_help_panel):
        lines += ["", f"### {title}", "", "| Option | Meaning |", "|---|---|"]
        for option in group:
            usage = f"{', '.join(option.opts)} {option.metavar}".strip()
            default = "" if option.is_flag or option.default is None else option.default
            meaning = option.help + (f" The default is `{default}`." if default != "" else "")
            lines.append(f"| `{usage}` | {meaning} |")
    return "\n".join(lines)
