"""Routers that other people write."""

import itertools
import traceback

import numpy as np
import pytest

import tspgeo
from tspgeo.costs.routers import ROUTERS, RouterLeg
from tspgeo.errors import InputError, PluginError, RequestTooLargeError, RouterError


class Blocks:
    """East or west, then north or south. It has only what a router must have."""

    def __init__(self, options):
        self.options = options

    def table(self, sources, targets):
        if len(sources) * len(targets) > 10:
            raise RequestTooLargeError("Too many")
        metres = np.abs(sources[:, None] - targets).sum(axis=2) * 1e5
        return metres.tolist(), metres / 5

    def legs(self, points):
        pairs = itertools.pairwise(points)
        return [RouterLeg([start, (end[0], start[1]), end]) for start, end in pairs]


@pytest.fixture
def register(monkeypatch):
    monkeypatch.setattr(ROUTERS, "_registered", {})
    return lambda router: ROUTERS.register("blocks", router)


def test_a_plugin_needs_only_a_table_and_legs(register, places):
    given = []
    register(lambda options: given.append(options) or Blocks(options))
    stops = places([(8, 47), (8.01, 47.01), (8.01, 47.002), (8.002, 47.01), (8.005, 47)])
    route = tspgeo.route(stops, router="blocks:a:b", mode="walk")
    assert (route.length, route.duration) == pytest.approx((4000, 800))
    assert all(len(line.coords) == 3 for line in route.legs.geometry)
    assert (given[0].address, given[0].mode, given[0].fastest) == ("a:b", "walk", False)
    assert "a:b" not in repr(given[0])


class Pocket(Blocks):
    """No street leads out of the land east of 8.01."""

    def table(self, sources, targets):
        metres, seconds = super().table(sources, targets)
        return np.where((sources[:, :1] > 8.01) & (targets[:, 0] <= 8.01), np.inf, metres), seconds

    def streets_near(self, point):
        return [(longitude, point[1]) for longitude in (8.0105, 8.009, 8.01, 8.0)]


@pytest.mark.parametrize("others", [[(8.0, 47.0)], [(8.0, 47.0), (8.0, 47.002), (8.004, 47.0)]])
@pytest.mark.parametrize("step", [1, -1])
def test_a_stop_in_a_pocket_joins_the_nearest_street_outside_it(register, places, others, step):
    register(Pocket)
    route = tspgeo.route(places([(8.011, 47.0), *others][::step]), router="blocks")
    assert sorted(route.stops["snap_dist"])[-2:] == pytest.approx([0, 76], abs=0.1)
    assert route.line.total_bounds[2] == 8.01
    assert route.length == pytest.approx(route.line.geometry[0].length * 1e5)


def test_a_long_move_is_a_warning_and_a_longer_one_is_not_made(register, places):
    register(Pocket)
    town = [(8.0, 47.0), (8.0, 47.002)]
    with pytest.warns(tspgeo.TspGeoWarning, match=r"far from .*Stop 3 \(380"):
        tspgeo.route(places([*town, (8.015, 47.0)]), router="blocks")
    with pytest.warns(tspgeo.TspGeoWarning, match="no way"), pytest.raises(tspgeo.NoRouteError):
        tspgeo.route(places([*town, (8.02, 47.0)]), router="blocks")


def test_groups_share_one_router(register, places):
    made = []
    register(lambda options: made.append(options) or Blocks(options))
    routes = tspgeo.route_groups(places(6).assign(day=[1, 2] * 3), "day", router="blocks", jobs=1)
    assert (len(routes), len(made)) == (2, 1)


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("table", ([[0]], [[0]]), "shape"),
        ("table", (-np.ones((2, 2)), np.ones((2, 2))), "negative"),
        ("snap", [8, 47], "shape"),
    ],
)
def test_a_wrong_answer_is_blamed_on_the_plugin(register, places, method, answer, message):
    register(type("Wrong", (Blocks,), {method: lambda *_: answer}))
    with pytest.raises(PluginError, match=f"'blocks' failed.*{message}"):
        tspgeo.route(places(2), router="blocks")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([], "0 legs for 2 points"),
        ([RouterLeg([(2600000, 1200000)])], "not a longitude"),
        ([RouterLeg([(8, 47)], ["Go"])], "not a tspgeo.Step"),
    ],
)
def test_a_wrong_leg_is_blamed_on_the_plugin(register, places, answer, message):
    register(type("Wrong", (Blocks,), {"legs": lambda *_: answer}))
    with pytest.warns(tspgeo.TspGeoWarning, match=f"straight line.*'blocks' failed.*{message}"):
        tspgeo.route(places(2), router="blocks")


def test_only_the_leg_that_fails_is_a_straight_line(register, places):
    stops = places([(8, 47), (8.01, 47.001), (8.02, 47.002), (8.03, 47.003)])

    class Failing(Blocks):
        def legs(self, points):
            if 8.01 in points[:-1, 0]:
                raise RouterError("No path.")
            return super().legs(points)

    register(Failing)
    with pytest.warns(tspgeo.TspGeoWarning, match="1 leg: Stop 2 to Stop 3.*No path"):
        (route,) = tspgeo.plan(stops, router="blocks", start=0, open=True, drivers=1).values()
    assert [len(line.coords) for line in route.legs.geometry] == [3, 2, 3]
    assert route.legs["length"].tolist() == pytest.approx([1100] * 3)


def test_a_router_that_is_down_is_not_asked_for_every_leg(register, places):
    asked = []

    class Down(Blocks):
        def legs(self, points):
            asked.append(points)
            raise RouterError("No answer.")

    register(Down)
    with pytest.warns(tspgeo.TspGeoWarning, match="6 legs.*No answer"):
        routes = tspgeo.route_groups(places(12).assign(day=[1, 2] * 6), "day", router="blocks")
    assert (len(routes.legs), len(asked)) == (12, 4)


@pytest.mark.parametrize(("raised", "caught"), [(OSError, PluginError), (RouterError, RouterError)])
def test_a_plugins_error_does_not_repeat_the_key(register, places, raised, caught):
    def fail(options):
        raise raised(f"Cannot open {options.address}")

    register(fail)
    router = "blocks:https://example.org/?key=s3cr3t"
    with pytest.raises(caught, match="Cannot open https://example") as error:
        tspgeo.route(places(2), router=router)
    assert "s3cr3t" not in "".join(traceback.format_exception(error.value))
    assert error.value.__context__ is None


def test_an_unknown_name_and_a_plain_plane_are_refused(register, places):
    with pytest.raises(InputError, match=r"no router 'blocks'.*osrm, valhalla"):
        tspgeo.route(places(2), router="blocks")
    register(Blocks)
    with pytest.raises(InputError, match="plain plane"):
        tspgeo.route(places(2), router="blocks", crs="none")
