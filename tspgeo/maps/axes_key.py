"""The legend and the scale bar of a figure."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from tspgeo.costs.geodesic import ground_lengths
from tspgeo.maps.axes_ground import Projection
from tspgeo.maps.scene import Scene
from tspgeo.maps.style import COLOURS
from tspgeo.wording import METRES_IN_A_MILE, counted, printable

_MOST_ENTRIES = 30
_LONGEST_BAR = 0.25  # of the figure's width
_MOST_SCALE_CHANGE = 1.5  # from south to north; beyond this, no one bar is true
_METRES_IN_A_FOOT = 0.3048


def draw_legend(ax: Axes, scene: Scene, options: dict[str, Any], *, asked: bool) -> None:
    """A driver's routes on several days have one entry."""
    names = [printable(trip.name_without_day or scene.title) for trip in scene.trips]
    entries = list(dict.fromkeys(zip(names, scene.colours, strict=True)))
    is_useful = 1 < len(entries) <= (_MOST_ENTRIES if scene.overviews else len(set(scene.colours)))
    entries = entries if asked or is_useful else []
    keys, names = [Line2D([], [], color=own) for _, own in entries], [name for name, _ in entries]
    if len(scene.unserved):
        keys.append(Line2D([], [], color=COLOURS["unserved"], marker="x", linestyle=""))
        names.append(f"{counted(len(scene.unserved), 'stop')} left out")
    if keys:
        beside = {} if "loc" in options else {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        options = {"frameon": False, "fontsize": 9} | beside | options
        legend = ax.legend(keys, [""] * len(keys), **options)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, parse_math=False)


def draw_scale_bar(ax: Axes, scene: Scene, project: Projection) -> None:
    """A round length on the ground, true in the middle of the stops."""
    per_unit, units = 1.0, [("", 1.0)]
    if scene.view.geographic:
        lonlat = scene.view.wrap(scene.every_place)
        longitude = (lonlat[:, 0].min() + lonlat[:, 0].max()) / 2
        latitudes = np.linspace(lonlat[:, 1].min(), lonlat[:, 1].max(), 3).clip(-89.9, 89.9)
        steps = [np.array([[longitude, own], [longitude + 0.001, own]]) for own in latitudes]
        scales = [ground_lengths(own, "EPSG:4326")[0] / math.dist(*project(own)) for own in steps]
        if not max(scales) <= _MOST_SCALE_CHANGE * min(scales):
            return
        per_unit, units = scales[1], [("km", 1000.0), ("m", 1.0)]
        if scene.units == "mi":
            units = [("mi", METRES_IN_A_MILE), ("ft", _METRES_IN_A_FOOT)]
    longest = _LONGEST_BAR * float(np.ptp(ax.get_xlim())) * per_unit
    unit, size = next((own for own in units if own[1] <= longest), units[-1])
    power = 10.0 ** math.floor(math.log10(longest / size))
    length = max(step * power for step in (1, 2, 5) if step * power * size <= longest * 1.001)
    bar = AnchoredSizeBar(
        ax.transData,
        length * size / per_unit,
        f"{length:,.10g} {unit}".rstrip(),
        "lower left",
        pad=0.4,
        borderpad=0.6,
        sep=3,
        color=COLOURS["ink"],
        size_vertical=float(np.ptp(ax.get_ylim())) / 250,
        label_top=True,
        fontproperties={"size": 8},
        zorder=7,
    )
    bar.patch.set(alpha=0.7, linewidth=0)
    ax.add_artist(bar)
