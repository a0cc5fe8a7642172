"""A small plan as plain records, for tests of the writers and the maps. No search runs."""

import geopandas as gpd
import numpy as np

from tspgeo.costs.geodesic import ground_lengths
from tspgeo.stops import Stops
from tspgeo.trip import DriverTrip, Overview, PlanRecord, Reason, Schedule

HOUR = 3600.0


def made_up_plan(drivers=("Ann", "Bob"), each=4, left_out=2, group=None):
    """Round trips from row 0, with windows and one load. The last rows are left out."""
    count = 1 + len(drivers) * each + left_out
    xy = np.random.default_rng(0).uniform([4.8, 45.7], [4.9, 45.8], (count, 2))
    columns = {"name": ["Depot", *(f"p{row}" for row in range(1, count))], "kg": np.arange(count)}
    frame = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs="EPSG:4326")
    stops = Stops(frame, np.arange(count), label="name", name="visits")
    trips = [
        _trip(stops.take(np.append(0, 1 + number * each + np.arange(each))), driver, group)
        for number, driver in enumerate(drivers)
    ]
    text = "Its 900 kg is more than the largest capacity, 800 kg."
    overview = Overview(
        group=group,
        unserved=stops.take(np.arange(count - left_out, count)),
        reasons=(Reason("too_heavy", text, "A capacity of 900 kg would carry it."),) * left_out,
        balance="time",
        objective=max(trip.duration for trip in trips),
        lower_bound=0.95 * max(trip.duration for trip in trips),
    )
    return PlanRecord.of(trips[0], trips, [overview])


def _trip(stops, driver, group):
    order = np.arange(len(stops))
    lengths = ground_lengths(stops.xy[np.append(order, 0)], stops.frame.crs)
    travel, is_depot = lengths / 8, order == 0
    wait = np.where(order == 2, 300.0, 0.0)
    depart = 8 * HOUR + np.cumsum(np.append(0, travel[:-1]) + wait + 600 * ~is_depot)
    arrive = depart - wait - 600 * ~is_depot
    loads = stops.frame[["kg"]].to_numpy(float)
    schedule = Schedule(
        is_depot=is_depot,
        times="clock",
        arrive=arrive,
        wait=wait,
        depart=depart,
        leave=8 * HOUR,
        finish=depart[-1] + travel[-1],
        opens=np.where(order == 2, arrive + wait, -np.inf),
        closes=np.where(order >= 2, 12 * HOUR, np.inf),
        load_names=("kg",),
        loads=loads,
        on_board=loads.sum() - loads.cumsum(axis=0),
        capacities=np.array([800.0]),
    )
    return DriverTrip(
        stops=stops,
        visits=order,
        cost=lengths.sum(),
        closed=True,
        distance="geodesic",
        working_crs="EPSG:4326",
        plane=stops.xy,
        leg_lengths=lengths,
        leg_durations=travel,
        group=group,
        group_column=None if group is None else "day",
        fixed_start=True,
        driver=driver,
        schedule=schedule,
    )
