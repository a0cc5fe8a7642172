"""Divide the stops into one area for each driver, with about the same work in each.

Straight cuts halve the drivers and their stops again and again, so every area is convex. A hill
climb turns and moves the cuts. It estimates each driver's work from a minimum spanning tree of
their stops, in true travel times, so a cut tends to follow a river or a fjord.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.weeks.staff import Staff
from tspgeo.solvers.fleet import ANYWHERE, FleetProblem

_TOUR_PER_TREE = 1.16  # on random points, the shortest tour is this much longer than the tree
_WEIGHT_OF_SHAPE = 0.01  # rounder areas are worth a little more travel
_WEIGHT_OF_HOMES = 0.05  # and so are areas around their drivers' homes
_THROUGH_DEPOT = np.inf
_FIRST_TRIALS = 0.15  # the share of the trials that start afresh


@dataclass(frozen=True, eq=False)
class Cuts:
    """One way to divide the stops."""

    angles: Floats
    """The direction across each cut. It may be `_THROUGH_DEPOT`.

    With NaN, it is the direction in which the homes or the stops spread most.
    """
    anchors: Floats
    """A point for each driver, which decides their side of each cut."""
    sizes: Floats
    """How much of the stops' weight each driver gets."""


class Areas:
    """`owners` has the driver of each stop in the best division so far."""

    def __init__(
        self, day: FleetProblem, staff: Staff, shares: Floats, anchors: Floats, seed: int
    ) -> None:
        """Each driver's work should be in proportion to their entry in `shares`."""
        assert day.travel.xy is not None
        self._day, self._staff, self._shares = day, staff, shares
        self._working = np.flatnonzero(shares > 0)
        self._xy = day.travel.xy[day.stops]
        self._homes = day.vehicles.start[staff.first_vehicles]
        self._home_xy, self._least_from_homes = day.travel.xy[self._homes], 0.0
        if (self._homes != ANYWHERE).all():
            self._least_from_homes = float((KDTree(self._home_xy).query(self._xy)[0] ** 2).sum())
        self._random = np.random.default_rng(seed)
        self._able = staff.able(day)
        self._is_open_to_all = bool(self._able.all())
        self._loads, self._room = staff.loads_and_room(day)
        self._in_a_row = KDTree(self._xy, leafsize=1).indices
        self._edges = _neighbours(self._xy)
        self._edge_times = self._times(self._edges)
        self._stems = self._stem_times()
        self._weights = self._stop_work(np.zeros(len(day), np.int64))
        if day.balance == "stops" or not self._weights.any():
            self._weights = np.ones(len(day))
        self._as_wedges = False
        self._corrections = np.ones(staff.count)
        self._cuts = Cuts(np.full(staff.count, np.nan), anchors, shares)
        self.owners = self._divided(self._cuts)[0]

    def as_wedges(self) -> Areas | None:
        """A copy whose cuts all pass through the depot, if the drivers share one.

        In a wedge, a driver serves stops on the way to the far ones.
        """
        if np.ptp(self._homes) or self._homes[0] == ANYWHERE:
            return None
        other = copy.copy(self)
        other._as_wedges, other._corrections = True, self._corrections.copy()
        other._cuts = replace(self._cuts, angles=np.full(self._staff.count, _THROUGH_DEPOT))
        return other

    def improving(self, trials: int, *, afresh: bool) -> Iterator[None]:
        """Try other cuts, and yield after each trial.

        Unless `afresh`, they differ little, so that the corrections still hold.
        """
        best, changed = np.inf, self._cuts
        for trial in range(trials):
            for _ in range(1 if self._day.balance == "stops" else 2):
                owners, moved = self._divided(changed)
                work = self._work(owners) * self._corrections
                # A stop in another's area counts as twice its share of the work.
                faults = moved / len(owners) + _WEIGHT_OF_SHAPE * self._scatter(owners)
                faults += _WEIGHT_OF_HOMES * self._away_from_homes(owners)
                score = self._staff.score(work, self._shares) * (1 + faults)
                if score < best:
                    best, self._cuts, self.owners = score, changed, owners
                changed = self._evened(changed, owners, work)
            yield
            if afresh and trial < _FIRST_TRIALS * trials and not self._as_wedges:
                angles = self._random.uniform(0, 2 * np.pi, self._staff.count)
                changed = replace(self._cuts, angles=angles, sizes=self._shares)
            else:
                changed = self._varied(self._cuts, far=afresh and self._random.random() < 0.4)

    def correct(self, true_work: Floats) -> None:
        """Learn how far the estimates are off, from routes that were planned for `owners`."""
        # From now on each cut has an angle of its own, which can be turned a little.
        angles = np.zeros(self._staff.count)
        self._divided(self._cuts, angles)
        anchors = centres_of(self._xy, self.owners, self._staff.count, self._cuts.anchors)
        self._cuts = replace(self._cuts, angles=angles, anchors=anchors)
        estimate = self._work(self.owners)
        is_known = (estimate > 0) & (true_work > 0)
        self._corrections[is_known] = true_work[is_known] / estimate[is_known]

    def _divided(self, cuts: Cuts, angles: Floats | None = None) -> tuple[Ints, int]:
        """Each stop's driver, and how many stops must go to a driver from another area.

        `angles` receives the direction that each cut was given.
        """
        owners = np.empty(len(self._xy), np.int64)
        waiting = [(np.arange(len(owners)), self._working, 0)]
        while waiting:
            stops, drivers, offset = waiting.pop()
            if len(drivers) == 1 or not len(stops):
                owners[stops] = drivers[0]
                continue
            half = len(drivers) // 2
            across = self._across(cuts, offset + half, stops, drivers)
            if angles is not None:
                angles[offset + half] = np.arctan2(across[1], across[0])
            if np.isfinite(cuts.angles[offset + half]) or np.ptp(self._homes[drivers]):
                drivers = drivers[np.argsort(cuts.anchors[drivers] @ across, kind="stable")]
            along = self._xy[stops] @ across
            order = np.argsort(along, kind="stable")
            stops, along = stops[order], along[order]
            count = self._first_side(stops, drivers[:half], drivers[half:], cuts.sizes)
            if 0 < count < len(stops):  # stops at one position stay on one side
                count = int(np.searchsorted(along, along[count - 1], side="right"))
            waiting.append((stops[:count], drivers[:half], offset))
            waiting.append((stops[count:], drivers[half:], offset + half))
        if self._is_open_to_all:
            return owners, 0
        barred = np.flatnonzero(~self._able[np.arange(len(owners)), owners])
        centres = centres_of(self._xy, owners, self._staff.count, cuts.anchors)
        away = np.linalg.norm(self._xy[barred, None] - centres, axis=2)
        owners[barred] = np.where(self._able[barred], away, np.inf).argmin(axis=1)
        return owners, len(barred)

    def _across(self, cuts: Cuts, cut: int, stops: Ints, drivers: Ints) -> Floats:
        """The direction across one cut."""
        angle, homes = cuts.angles[cut], self._homes[drivers]
        if angle == _THROUGH_DEPOT and not np.ptp(homes) and homes[0] != ANYWHERE:
            share = cuts.sizes[drivers[: len(drivers) // 2]].sum() / cuts.sizes[drivers].sum()
            from_depot = self._xy[stops] - self._home_xy[drivers[0]]
            angle = _through_origin(from_depot, self._weights[stops], share)
        elif not np.isfinite(angle):
            spread = cuts.anchors[drivers] if np.ptp(homes) else self._xy[stops]
            x, y = (spread - spread.mean(axis=0)).T
            angle = np.arctan2(2 * x @ y, x @ x - y @ y) / 2
        return np.array([np.cos(angle), np.sin(angle)])

    def _first_side(self, stops: Ints, first: Ints, second: Ints, sizes: Floats) -> int:
        """How many of the ordered stops go to the `first` drivers."""
        weight = np.append(0.0, self._weights[stops].cumsum())
        share = sizes[first].sum() / (sizes[first].sum() + sizes[second].sum())
        count = int(np.abs(weight - share * weight[-1]).argmin())
        if len(stops) >= len(first) + len(second):
            count = min(max(count, len(first)), len(stops) - len(second))
        rooms = self._room[first].sum(axis=0), self._room[second].sum(axis=0)
        for loads, *room in zip(self._loads[stops].T, *rooms, strict=True):
            carried = np.append(0.0, loads.cumsum())
            filled = carried[-1] / (sum(room) or 1.0)
            # A side that is cut again keeps half of its spare room for those cuts.
            most = [
                own * max(filled, 1.0 if len(side) == 1 else (1 + filled) / 2)
                for own, side in zip(room, (first, second), strict=True)
            ]
            count = max(count, int(np.searchsorted(carried, carried[-1] - most[1])))
            count = min(count, int(np.searchsorted(carried, most[0], side="right")) - 1)
        return count

    def _evened(self, cuts: Cuts, owners: Ints, work: Floats) -> Cuts:
        """The cuts moved so that those with too much work give some up."""
        if self._day.balance == "stops":
            return cuts
        lacking = self._shares * (work.sum() / self._shares.sum()) - work
        sizes = cuts.sizes * (self._weights.sum() / cuts.sizes.sum())
        step = self._random.uniform(0.5, 1.0) * lacking / self._corrections
        return replace(cuts, sizes=np.maximum(sizes + step, sizes / 3))

    def _varied(self, cuts: Cuts, *, far: bool) -> Cuts:
        random, angles, anchors = self._random, cuts.angles.copy(), cuts.anchors.copy()
        cut = random.integers(1, max(len(self._working), 2)) % len(angles)
        if far and random.random() < 0.2:
            pair = random.choice(self._working, 2)
            anchors[pair] = anchors[pair[::-1]]
        elif far:
            angles[cut] = random.choice([random.uniform(0, 2 * np.pi), _THROUGH_DEPOT])
        else:
            angles[cut] += random.normal(0, random.choice([0.02, 0.15]))
        return Cuts(angles, anchors, cuts.sizes)

    def _scatter(self, owners: Ints) -> float:
        """The stops' squared distances from their areas' centres. Round areas give about 1."""
        centres = centres_of(self._xy, owners, self._staff.count, self._xy[0])
        whole = float(self._xy.var(axis=0).sum()) * len(owners) / len(self._working)
        return float(((self._xy - centres[owners]) ** 2).sum()) / (whole or 1.0)

    def _away_from_homes(self, owners: Ints) -> float:
        """The stops' squared distances from their drivers' homes, above those from the nearest."""
        if not self._least_from_homes:
            return 0.0
        return float(((self._xy - self._home_xy[owners]) ** 2).sum()) / self._least_from_homes - 1

    def _work(self, owners: Ints) -> Floats:
        """Each driver's time at their stops and between them, and on the way there and back."""
        work = np.bincount(owners, self._stop_work(owners), self._staff.count).astype(float)
        for driver in self._working:
            stems, routes = np.sort(self._stems[driver][owners == driver]), self._staff.days[driver]
            # Each route serves an equal part of the stops, and begins at the nearest of those.
            firsts = np.unique(np.arange(routes) * len(stems) // routes)
            work[driver] += stems[firsts].sum() if len(stems) else 0.0
        return work

    def _stop_work(self, owners: Ints) -> Floats:
        """Each stop's own time, and half of its edges in its driver's tree."""
        count = len(owners)
        is_inside = owners[self._edges[:, 0]] == owners[self._edges[:, 1]]
        # A chain through each driver's stops joins parts that are not neighbours.
        chain = self._in_a_row[np.argsort(owners[self._in_a_row], kind="stable")]
        links = np.column_stack([chain[:-1], chain[1:]])
        links = np.sort(links[owners[links[:, 0]] == owners[links[:, 1]]], axis=1)[:, ::-1]
        edges = np.vstack([self._edges[is_inside], links])
        times = np.append(self._edge_times[is_inside], self._times(links))
        # SciPy takes an edge of zero for no edge.
        graph = coo_array((np.maximum(times, 1e-300), tuple(edges.T)), shape=(count, count))
        tree = minimum_spanning_tree(graph).tocoo()
        halves = np.bincount(tree.row, tree.data, count) + np.bincount(tree.col, tree.data, count)
        return self._day.stop_time + _TOUR_PER_TREE * halves / 2

    def _times(self, edges: Ints) -> Floats:
        there, back = self._day.stops[edges.T]
        both = self._day.between("time", there, back), self._day.between("time", back, there)
        return _finite(np.minimum(*both))

    def _stem_times(self) -> list[Floats]:
        """For each driver, the time from their start to each stop and on to their end."""
        day, fleet = self._day, self._day.vehicles
        homes = [(fleet.start[own], fleet.end[own]) for own in self._staff.first_vehicles]
        known = {
            (start, end): _finite(
                day.between("time", start, day.stops) + day.between("time", day.stops, end)
            )
            for start, end in set(homes)
        }
        return [known[home] for home in homes]


def centres_of(xy: Floats, owners: Ints, count: int, otherwise: Floats) -> Floats:
    """The mean position of each driver's stops."""
    sizes = np.bincount(owners, minlength=count)[:, None]
    sums = np.column_stack([np.bincount(owners, own, count) for own in xy.T])
    return np.where(sizes > 0, sums / np.maximum(sizes, 1), otherwise)


def _through_origin(xy: Floats, weights: Floats, share: float) -> float:
    """The angle across a line through the origin that has this share of the weight behind it."""
    bearings = np.arctan2(xy[:, 1], xy[:, 0])
    order = np.argsort(bearings)
    twice_round = np.append(bearings[order], bearings[order] + 2 * np.pi)
    before = np.append(0.0, np.tile(weights[order], 2).cumsum())
    firsts = np.linspace(-np.pi, np.pi, 1440, endpoint=False)
    first, last = np.searchsorted(twice_round, [firsts, firsts + np.pi])
    misses = np.abs(before[last] - before[first] - share * weights.sum())
    return float(firsts[misses.argmin()] - np.pi / 2)


def _neighbours(xy: Floats) -> Ints:
    """The edges of the Delaunay triangulation, each with its lower stop first."""
    unit = (xy - xy.mean(axis=0)) / (np.ptp(xy, axis=0).max() or 1.0)
    # Three far points make a triangulation possible even if the stops lie on one line.
    corners = Delaunay(np.vstack([unit, [[-20, -20], [20, -20], [0, 20]]])).simplices
    edges = np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1)
    return np.unique(edges[edges[:, 1] < len(xy)], axis=0).astype(np.int64)


def _finite(times: Floats) -> Floats:
    """A forbidden leg counts as the longest allowed one, since a way round it may exist."""
    is_allowed = np.isfinite(times)
    return np.where(is_allowed, times, times.max(where=is_allowed, initial=0.0))
