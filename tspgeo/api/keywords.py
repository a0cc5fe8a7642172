"""Turn declared options into the keywords of the Python functions."""

from __future__ import annotations

import difflib
import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from tspgeo import interrupts
from tspgeo.options import Declaration, FleetOptions, declarations
from tspgeo.options.messages import naming_keywords

Function = TypeVar("Function", bound=Callable[..., Any])
_PLACE_IN_DOCSTRING = "**keywords\n"


def takes_keywords(
    options: Mapping[str, Declaration], **renamed: str
) -> Callable[[Function], Function]:
    """Check a function's `**keywords`, and spell them out in its signature and its docstring.

    `renamed` has the words by which the function's messages name options that are not its keywords.
    """

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        parameters = [*named, *map(_parameter, options.values())]
        known = [parameter.name for parameter in parameters]

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            _refuse_unknown(keywords, known)
            with naming_keywords(options, renamed), interrupts.one_run():
                return function(*arguments, **{name: _plain(v) for name, v in keywords.items()})

        checked.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        checked.__doc__ = _documented(inspect.getdoc(function) or "", options)
        return checked

    return decorate


def _parameter(declared: Declaration) -> inspect.Parameter:
    return inspect.Parameter(
        declared.name, inspect.Parameter.KEYWORD_ONLY, default=declared.default
    )


def _documented(docstring: str, options: Mapping[str, Declaration]) -> str:
    """The docstring with a numpydoc entry for each option, in place of the one for `**keywords`."""
    before, found, after = docstring.partition(_PLACE_IN_DOCSTRING)
    if not found:  # python -OO drops docstrings
        return docstring
    entries = []
    for declared in options.values():
        default = "optional" if declared.default is None else f"default {declared.default!r}"
        text = textwrap.fill(declared.python_help or declared.help, 84)
        entries += [f"{declared.name} : {declared.python_type}, {default}"]
        entries += [textwrap.indent(text, "    ")]
    return before + "\n".join(entries) + "\n\n" + after.partition("\n\n")[2]


def _refuse_unknown(keywords: Mapping[str, Any], known: list[str]) -> None:
    for name in keywords:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            if name == "group_by":
                hint = " Use tspgeo.route_groups(places, by=...)."
            elif name == "by" and "group_by" in known:
                hint = " Did you mean 'group_by'?"
            elif name in declarations(FleetOptions):
                hint = " It is a keyword of tspgeo.plan."
            raise TypeError(f"Unexpected keyword argument {name!r}.{hint}")


def _plain(value: Any) -> Any:
    """NumPy's scalars become Python's, so that the kernels always see the same types."""
    return value.item() if isinstance(value, np.number | np.bool_) else value
