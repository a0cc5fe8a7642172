"""Skills: lists such as "chilled, lift", and columns of yes and no."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from tspgeo.cells.column import Cells
from tspgeo.cells.languages import meaning, says, without_accents
from tspgeo.cells.text import is_empty, tidy
from tspgeo.wording import group_name

Skills = dict[str, str]
"""Each skill's `skill_key`, and its name as it was typed."""


def skill_key(name: object) -> str:
    """
    >>> skill_key("Wound_Care"), skill_key("Kühlung?"), skill_key("Kuehlung")
    ('wound care', 'kuhlung', 'kuhlung')
    """
    text = re.sub(r"[-_ ]+", " ", without_accents(tidy(name))).strip(" ?:.")
    return re.sub(r"(?<=[aou])e(?=\w)", "", text)


def is_yes_or_no(cells: Cells) -> bool:
    """Under the header "skills", 1 is the name of a skill."""
    answers = [_answer(value) for value in cells.values if not is_empty(value)]
    has_numbers = any(group_name(value) == "1" for value in cells.values)
    return all(answers) and not (has_numbers and says(cells.column, "skills"))


def read_skills(cells: Cells) -> list[Skills]:
    """Each row's skills. A column of yes and no is one skill, named after the column."""
    if is_yes_or_no(cells):
        skill = {skill_key(cells.column): str(cells.column)}
        return [skill if _answer(value) == "yes" else {} for value in cells.values]
    return [{skill_key(name): name for name in _names(value)} for value in cells.values]


def _answer(value: Any) -> str | None:
    return None if is_empty(value) else meaning(group_name(value), "yes", "no")


def _names(value: Any) -> list[str]:
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return [name for part in value for name in _names(part)]
    if is_empty(value):
        return []
    parts = re.split(r"[,;|\r\n]| [/+&] ", group_name(value))
    names = (part.strip(" \t\xa0[]{}'\"") for part in parts)
    return [name for name in names if not is_empty(name) and (name in "0n" or not says(name, "no"))]
