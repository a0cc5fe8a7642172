"""geopandas' keywords `color`, `column` and `cmap`, applied to routes and their stops."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.errors import InputError, MissingExtraError
from tspgeo.maps import encoding
from tspgeo.maps.attributes import as_texts
from tspgeo.maps.scene import Scene
from tspgeo.wording import amount, listed
from tspgeo.writers.colours import ROUTE_COLOURS

CLASS_KEYWORDS = (
    "categorical", "categories", "scheme", "k", "vmin", "vmax", "classification_kwds",
    "missing_kwds", "legend_kwds",
)  # fmt: skip
MISSING_COLOUR = "#b5bbc1"
_CSS_COLOUR = re.compile(r"#[\da-f]{3,8}|[a-z]{3,}|(rgb|hsl)a?\([\d\s.,%/]+\)", re.IGNORECASE)
_SHADES = 64
_MOST_IN_LEGEND = 20


def css_colour(colour: Any) -> str:
    """A colour as CSS or matplotlib names it. Nothing else may reach the page's styles."""
    if isinstance(colour, str) and _CSS_COLOUR.fullmatch(colour):
        return colour
    if find_spec("matplotlib"):
        from matplotlib import colors

        if colors.is_color_like(colour):
            return colors.to_hex(colour)
    raise InputError(f"{colour!r} is not a colour. Give a name such as 'red', or '#ff0000'.")


def colour_routes(scene: Scene, color: Any, column: Any, cmap: Any) -> tuple[Scene, Any, Any]:
    """The scene with its routes' colours, and what is left to colour the stops.

    That is the values of `column`, and the stops' own colours from `color`. Either may be None.
    """
    first, count = scene.context, len(scene.trips)
    keys = [trip.key for trip in scene.trips]
    if isinstance(column, Hashable) and column is not None:
        if column == first.group_column:
            keys, column = [trip.group for trip in scene.trips], None
        elif column == "driver" and first.is_plan:
            keys, column = [trip.driver for trip in scene.trips], None
    colours, own = scene.colours, None
    if isinstance(color, str) and color in first.stops.frame.columns:
        own = stop_values(scene, color)
    elif isinstance(color, str) or (isinstance(color, tuple | list) and _is_rgb(color)):
        colours = [css_colour(color)] * count
    elif color is not None and len(color) == count:
        colours = [css_colour(each) for each in color]
    elif color is not None:
        if len(color) != scene.count and not isinstance(color, pd.Series):
            raise InputError(
                f"color takes one colour, one for each route ({count:,}), "
                f"or one for each stop ({scene.count:,})."
            )
        own = stop_values(scene, color)
    elif cmap is not None and column is None:
        distinct = list(dict.fromkeys(keys))
        by_key = dict(zip(distinct, class_colours(cmap, distinct), strict=True))
        colours = [by_key[key] for key in keys]
    if own is not None:
        own = own.map(css_colour, na_action="ignore").astype(object).fillna(MISSING_COLOUR)
    values = None if column is None or own is not None else stop_values(scene, column)
    return replace(scene, colours=colours), values, own


def _is_rgb(color: Sequence[Any]) -> bool:
    return all(isinstance(part, Real) for part in color)


def _maps_values(cmap: Any) -> bool:
    """True for a dict, a function or a branca colormap. matplotlib's take a share of the range."""
    return isinstance(cmap, Mapping) or (callable(cmap) and not hasattr(cmap, "N"))


def class_colours(cmap: Any, classes: Sequence[Any]) -> list[str]:
    if not _maps_values(cmap):
        return palette(cmap, len(classes))
    colour_of = cmap.get if isinstance(cmap, Mapping) else cmap
    return [css_colour(colour_of(each) or MISSING_COLOUR) for each in classes]


def palette(cmap: Any, count: int, *, graded: bool = False) -> list[str]:
    """Colours from a list, or from a matplotlib colormap. `graded` spans the whole of it."""
    if not isinstance(cmap, str) and not callable(cmap):
        cmap = list(cmap)
        picks = np.arange(count) * len(cmap) // count if graded else np.arange(count) % len(cmap)
        return [css_colour(cmap[pick]) for pick in picks]
    if not find_spec("matplotlib"):
        raise MissingExtraError(
            'A colormap needs matplotlib. Install it with: pip install "tspgeo[plot]", '
            "or give cmap a list of colours."
        )
    from matplotlib import colormaps

    if isinstance(cmap, str) and cmap not in colormaps:
        raise InputError(f"matplotlib has no colormap {cmap!r}. Try 'viridis' or 'tab10'.")
    cmap = colormaps[cmap] if isinstance(cmap, str) else cmap
    if hasattr(cmap, "colors") and len(cmap.colors) <= _MOST_IN_LEGEND:
        return palette(cmap.colors, count, graded=graded)
    return [css_colour(cmap(share)) for share in np.linspace(0, 1, count).tolist()]


def stop_values(scene: Scene, column: Any) -> pd.Series:
    """A column of the stops layer, or the caller's own values, in the order of that layer."""
    frames = [(trip.stops.frame, trip.visits) for trip in scene.trips]
    frames = frames or [(scene.context.stops.frame, np.empty(0, np.int64))]
    if isinstance(column, pd.Series):  # it may be in the input's order, so its labels count
        first, *others = (frame.index[visits] for frame, visits in frames)
        labels = first.append(others)
        if not column.index.equals(labels):
            if not column.index.is_unique or not labels.isin(column.index).any():
                raise InputError(
                    "The index of this Series does not identify the stops. "
                    "Give a column's name, or take the Series from the result's stops."
                )
            column = column.reindex(labels)
        return column.reset_index(drop=True)
    if pd.api.types.is_list_like(column):
        if len(column) != scene.count:
            raise InputError(f"column takes a name, or a value for each of {scene.count:,} stops.")
        return pd.Series(list(column))
    names = frames[0][0].columns
    if column in names:
        parts = [frame[column].iloc[visits] for frame, visits in frames]
        return pd.concat(parts, ignore_index=True)
    layer = scene.stops_layer()
    if column not in layer.columns:
        known = listed(list(dict.fromkeys([*names, *layer.columns])), 30)
        raise InputError(f"The stops have no column {column!r}. They have {known}.")
    return layer[column].reset_index(drop=True)


def packed_stop_colours(values: pd.Series, cmap: Any, options: dict[str, Any]) -> encoding.Json:
    """Each stop's colour, and a legend. `options` holds any of `CLASS_KEYWORDS`."""
    is_number = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
    is_class = options.get("categorical") or options.get("categories") is not None
    if is_class or not is_number or _maps_values(cmap):
        classes = pd.Categorical(values, categories=options.get("categories"))
        codes, labels = classes.codes, as_texts(classes.categories.array)
        colours = class_colours(ROUTE_COLOURS if cmap is None else cmap, list(classes.categories))
        legend = list(zip(labels, colours, strict=True))
        if is_number and not is_class:  # a few values stand for the range
            legend = legend[:: max(len(legend) // 5, 1)]
        del legend[_MOST_IN_LEGEND:]
    else:
        numbers = values.to_numpy(float, na_value=np.nan)
        known = np.isfinite(numbers)
        codes = np.full(len(numbers), -1)
        colours, legend = [], []
        if known.any():
            codes[known], colours, legend = _graded(numbers[known], cmap, options)
    missing = css_colour((options.get("missing_kwds") or {}).get("color", MISSING_COLOUR))
    caption = (options.get("legend_kwds") or {}).get("caption", values.name)
    return {
        "palette": [missing, *colours],
        "codes": encoding.integers(codes + 1),
        "caption": "" if caption is None else str(caption),
        "legend": legend,
    }


def _graded(
    numbers: np.ndarray, cmap: Any, options: dict[str, Any]
) -> tuple[np.ndarray, list[str], list[tuple[str, str]]]:
    cmap = "viridis" if cmap is None else cmap
    if options.get("scheme") is not None:
        if not find_spec("mapclassify"):
            raise MissingExtraError("scheme needs mapclassify: pip install mapclassify")
        from mapclassify import classify

        settings = {"k": options.get("k", 5), **(options.get("classification_kwds") or {})}
        classes = classify(numbers, options["scheme"], **settings)
        colours = palette(cmap, classes.k, graded=True)
        labels = [f"up to {_number(edge)}" for edge in classes.bins]
        return classes.yb, colours, list(zip(labels, colours, strict=True))
    low = numbers.min() if options.get("vmin") is None else options["vmin"]
    high = numbers.max() if options.get("vmax") is None else options["vmax"]
    colours = palette(cmap, _SHADES + 1, graded=True)
    codes = np.round(np.interp(numbers, (low, high), (0, _SHADES))).astype(int)
    samples = zip(np.linspace(low, high, 5), colours[:: _SHADES // 4], strict=True)
    return codes, colours, list({_number(value): colour for value, colour in samples}.items())


def _number(value: float) -> str:
    return "-" * int(value < 0) + amount(abs(float(f"{value:.4g}")))
