"""A MkDocs hook that fills the reference pages from the declared options."""

from __future__ import annotations

from typing import Any

import typer

from tspgeo.cli.app import app
from tspgeo.options import (
    Declaration,
    FleetOptions,
    LivingOptions,
    Options,
    PlanCommandOptions,
    declarations,
)


def on_page_markdown(markdown: str, **_: Any) -> str:
    tables = {
        "<!-- options -->": option_tables(),
        "<!-- keywords -->": keywords(Options),
        "<!-- plan keywords -->": keywords(FleetOptions, LivingOptions),
    }
    for mark, table in tables.items():
        markdown = markdown.replace(mark, table)
    return markdown


def option_tables() -> str:
    """Each option once, under its topic."""
    group: Any = typer.main.get_command(app)
    taken = {
        command: {part.name for part in group.commands[command].params}
        for command in ("route", "plan", "check", "geocode")
    }
    topics: dict[str, list[str]] = {}
    for name, declared in declarations(
        Options, PlanCommandOptions, FleetOptions, LivingOptions
    ).items():
        commands = ", ".join(command for command in taken if name in taken[command])
        topics.setdefault(declared.topic, []).append(option_row(declared, commands))
    return "\n\n".join(
        "\n".join([f"### {topic}", "", "| Option | For | Meaning |", "|---|---|---|", *rows])
        for topic, rows in topics.items()
    )


def option_row(declared: Declaration, commands: str) -> str:
    flags = ", ".join(filter(None, [declared.short, declared.flag]))
    usage = f"{flags} {declared.metavar or ''}".strip()
    has_default = declared.metavar is not None and declared.default is not None
    default = f" The default is `{declared.default}`." if has_default else ""
    return f"| `{usage}` | {commands} | {declared.help}{default} |"


def keywords(*records: Any) -> str:
    lines = ["| Keyword | Type | Meaning |", "|---|---|---|"]
    for name, declared in declarations(*records).items():
        usage = name if declared.default is None else f"{name}={declared.default!r}"
        meaning = declared.python_help or declared.help
        lines.append(f"| `{usage}` | {declared.python_type} | {meaning} |")
    return "\n".join(lines)
