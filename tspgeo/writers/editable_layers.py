"""What a plan's GeoPackage needs, so that it can be edited in a GIS and then be checked."""

from __future__ import annotations

import base64
import json
import zlib

import pandas as pd
from geopandas import GeoDataFrame

from tspgeo.trip import PlanRecord
from tspgeo.trip.inputs import GEOPACKAGE_KEY, REF_COLUMN
from tspgeo.writers.held_inputs import held_inputs
from tspgeo.writers.names import free_name
from tspgeo.writers.protocol import Layers
from tspgeo.writers.values import json_value, typed


def editable_layers(layers: Layers) -> tuple[dict[str, GeoDataFrame], dict[str, str]]:
    """The layers `stops` and `unserved`, and the metadata of the first.

    Each row has its stop's mark. A stop that is left out has empty cells for a driver and a visit.
    """
    plan = layers.trips
    if not isinstance(plan, PlanRecord) or (held := held_inputs(plan, layers.folder)) is None:
        return {}, {}
    served, left = layers.stops.copy(), layers.unserved.copy()
    keys = ["group"] * (plan.group_column is not None) + ["day"] * bool(plan.days)
    theirs = [*plan.stops.frame.columns, *plan.stops.frame.index.names]
    ours = {key: free_name(key, theirs) for key in (*keys, "driver", "visit")}
    for name in ours.values():
        if name not in left:
            kind = "Int64" if typed(served[name]).dtype.kind == "i" else object
            left[name] = pd.array([None] * len(left), dtype=kind)
    ours["ref"] = free_name(REF_COLUMN.replace(" ", "_"), [*served, *left])
    served[ours["ref"]] = pd.array([ref for own in held.visit_refs for ref in own], dtype=object)
    left[ours["ref"]] = pd.array(held.left_out_refs, dtype=object)
    content = {
        "stops": held.stops,
        "refs": held.refs,
        "drivers": held.drivers,
        "settings": held.settings,
        "planned": held.planned,
        "ours": ours,
    }
    packed = base64.b64encode(zlib.compress(json.dumps(json_value(content)).encode())).decode()
    return {"stops": served, "unserved": left}, {GEOPACKAGE_KEY: packed}
