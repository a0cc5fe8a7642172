"""Requests to a server, against a mock: limits, nulls, failures and keys."""

import base64
import logging
import pickle
import socket
import traceback
from types import SimpleNamespace

import numpy as np
import pytest
from pyproj import Geod

import tspgeo
from tspgeo.costs.routers import RouterOptions, server
from tspgeo.costs.routers.batches import BatchedRouter
from tspgeo.errors import InputError, NoRouteError, RouterError, TspGeoWarning

GEOD = Geod(ellps="WGS84")
SQUARE = [(8.0, 47.0), (8.01, 47.0), (8.01, 47.01), (8.0, 47.01)]
KEY = "s3cr3t+K/ey"
KEY_IN_A_URL = "s3cr3t%2BK%2Fey"
both = pytest.mark.parametrize("engine", ["osrm", "valhalla"])


def refuse(status, body=b"<html>No</html>", **headers):
    return lambda request: request.answer(status, body, **headers)


def hang(request):
    request.server.closing.wait()


def trickle(request):
    request.answer(200, b"", Content_Length=10**6)
    while not request.server.closing.wait(0.02):
        request.wfile.write(b" ")


def hang_up(request):
    request.connection.close()


def cut_short(request):
    request.answer(200, b'{"code"', Content_Length=100)


def echo(status):
    def answer(request):
        said = f"Bad {KEY} in {request.path} with {request.headers['Authorization']}"
        request.answer(status, {"error": said}, Location=request.path)

    return answer


@both
def test_a_route_has_the_servers_costs_lines_and_steps(mock, places, engine):
    route = tspgeo.route(places(SQUARE).to_crs(2056), router=f"{engine}:{mock.url}", fastest=True)
    length = GEOD.line_length(*np.transpose([*SQUARE, SQUARE[0]]))
    assert route.length == pytest.approx(length, rel=1e-4)
    assert route.cost == pytest.approx(route.duration) == pytest.approx(length / 10, rel=1e-4)
    assert route.line.length[0] == pytest.approx(length, rel=1e-3)  # in the input's own metres
    assert route.stops["snap_dist"].max() < 0.2
    assert all(len(steps) == 2 and "High Street" in steps[0] for steps in route.directions)


@both
def test_tables_and_routes_are_split_to_fit(mock, places, engine, capsys):
    points = places(230).get_coordinates().to_numpy().round(6)
    mock.forbids = lambda source, target: source[0] < 8.002 and target[1] > 47.01
    router = BatchedRouter(engine, RouterOptions(mock.url), progress=True)
    lengths, durations = router.table(points)
    expected = np.array([[mock.metres(a, b) for b in points] for a in points], float)
    expected[np.isnan(expected)] = np.inf
    np.fill_diagonal(expected, 0)
    assert np.isinf(expected).any()
    np.testing.assert_allclose(lengths, expected)
    np.testing.assert_allclose(durations, expected / 10)
    assert len(mock.requests) == {"osrm": 9, "valhalla": 25}[engine]
    assert "of 52,900" in capsys.readouterr().err

    mock.forbids = lambda source, target: False
    lines = np.array([leg.line for leg in router.legs(points)])
    np.testing.assert_allclose(lines, np.stack([points[:-1], points[1:]], axis=1), atol=1e-9)
    assert max(len(request.path) for request in mock.requests) < 8000


def test_a_proxy_that_refuses_long_requests_gets_shorter_ones(mock, places):
    mock.faults = [refuse(414), refuse(413)]
    assert len(tspgeo.route(places(8), router=f"osrm:{mock.url}").stops) == 8
    mock.faults = [refuse(414)] * 20
    with pytest.raises(RouterError, match="for its size"):
        tspgeo.route(places(8), router=f"osrm:{mock.url}")


@both
def test_a_null_is_a_forbidden_leg(mock, places, engine):
    mock.forbids = lambda source, target: {source, target} == set(SQUARE[:2])
    route = tspgeo.route(places(SQUARE), router=f"{engine}:{mock.url}", start=0)
    assert route.order[2] == 1
    mock.forbids = lambda source, target: target == SQUARE[2] != source
    with pytest.warns(TspGeoWarning, match=r"no way .* \(Stop 3\)"), pytest.raises(NoRouteError):
        tspgeo.route(places(SQUARE), router=f"{engine}:{mock.url}")


def test_unconnected_regions_do_not_fail_the_whole_table(mock, places):
    points = places(30).get_coordinates().to_numpy()
    mock.region = lambda point: point[0] > 8.01
    lengths, _ = BatchedRouter("valhalla", RouterOptions(mock.url)).table(points)
    east = points[:, 0] > 8.01
    assert (np.isfinite(lengths) == (east[:, None] == east)).all()
    assert len(mock.requests) < 3 * len(points)


@both
def test_a_far_snap_is_a_warning_and_another_area_is_an_error(mock, places, engine):
    mock.snap = lambda point: (8.0, 47.02) if point == SQUARE[3] else point
    with pytest.warns(TspGeoWarning, match=r"far from .*Stop 4 \(1\.1"):
        tspgeo.route(places(SQUARE), router=f"{engine}:{mock.url}")
    mock.snap = lambda point: (7.42, 43.73)
    with pytest.raises(InputError, match=r"43\.7"):
        tspgeo.route(places(SQUARE), router=f"{engine}:{mock.url}")


@both
@pytest.mark.parametrize("points", [SQUARE[:1], SQUARE[:1] * 3, SQUARE[:2] * 2])
def test_one_stop_and_repeated_stops(mock, places, engine, points):
    route = tspgeo.route(places(points), router=f"{engine}:{mock.url}", open=True)
    assert route.length == pytest.approx(GEOD.inv(*points[0], *points[-1])[2])
    assert sorted(route.order) == list(range(len(points)))


def test_the_mode_reaches_the_server(mock, places):
    tspgeo.route(places(SQUARE), router=f"valhalla:{mock.url}/route/", mode="bike")
    tspgeo.route(places(SQUARE), router=f"valhalla:{mock.url}", mode="walk", fastest=True)
    first, last = mock.requests[0], mock.requests[-1]
    assert (first.path, first.body["costing"]) == ("/locate", "bicycle")
    assert (last.path, last.body["costing"]) == ("/route", "pedestrian")
    with pytest.warns(TspGeoWarning, match="was built for driving"):
        tspgeo.route(places(SQUARE), router=f"osrm:{mock.url}/a/table/v1/car", mode="bike")
    assert mock.requests[-1].path.startswith("/a/route/v1/cycling/")


@both
def test_passing_faults_are_retried(mock, places, engine):
    mock.faults = [refuse(503), hang_up, hang, cut_short]
    route = tspgeo.route(places(SQUARE), router=f"{engine}:{mock.url}", router_timeout=2)
    assert len(route.legs) == 4
    assert not mock.faults


def test_pauses_grow_and_follow_the_servers_wish(mock, places, monkeypatch):
    pauses = []
    clock = SimpleNamespace(sleep=pauses.append, monotonic=server.time.monotonic)
    monkeypatch.setattr(server, "time", clock)
    monkeypatch.setattr(server, "PAUSES", (0.5, 1, 2))
    mock.faults = [refuse(502), refuse(429, Retry_After=7), refuse(500)]
    tspgeo.route(places(SQUARE), router=f"osrm:{mock.url}")
    assert pauses == [0.5, 7, 2]


@both
@pytest.mark.parametrize(
    ("fault", "tries", "message"),
    [
        (hang, 2, "did not answer in 0.3 s, after 2 tries.*router_timeout"),
        (trickle, 2, "did not answer in 0.3 s"),
        (refuse(503), 5, "HTTP 503, after 5 tries"),
        (refuse(429, Retry_After=3600), 1, "HTTP 429"),
        (refuse(401), 1, "Check the key"),
        (refuse(302, Location="/elsewhere"), 1, "redirect"),
        (refuse(200), 1, "unexpected answer.*runs that engine"),
        (refuse(400, {"error": "Too far", "message": "Too far"}), 1, r"\(Too far\)"),
    ],
)
def test_lasting_faults_name_the_cause(mock, places, engine, fault, tries, message):
    mock.faults = [fault] * 9
    timeout = 0.3 if fault in (hang, trickle) else 30
    with pytest.raises(RouterError, match=message):
        tspgeo.route(places(SQUARE), router=f"{engine}:{mock.url}", router_timeout=timeout)
    assert len(mock.requests) == tries


def test_an_answer_of_the_wrong_shape_is_refused(mock, places):
    mock.faults = [refuse(200, {"code": "Ok", "distances": [], "destinations": []})]
    with pytest.raises(RouterError, match="cannot be used"):
        tspgeo.route(places(SQUARE), router=f"osrm:{mock.url}")


def test_a_server_that_is_not_running(places):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(RouterError, match=r"cannot be reached.*server is running"):
            tspgeo.route(
                places(SQUARE), router=f"osrm:http://127.0.0.1:{reserved.getsockname()[1]}"
            )


def with_keys(url):
    return f"{url.replace('//', f'//ann:{KEY_IN_A_URL}@')}/{KEY_IN_A_URL}?key={KEY_IN_A_URL}"


@both
def test_keys_reach_the_server_and_nothing_else(mock, places, engine, tmp_path, caplog, capsys):
    caplog.set_level(logging.DEBUG, "root")
    route = tspgeo.route(places(SQUARE), router=f"{engine}:{with_keys(mock.url)}", progress=True)
    login = base64.b64encode(f"ann:{KEY}".encode()).decode()
    for request in mock.requests:
        assert request.path.startswith(f"/{KEY_IN_A_URL}/")
        assert request.path.endswith(f"key={KEY_IN_A_URL}")
        assert request.headers["Authorization"] == f"Basic {login}"
    files = [route.to_file(tmp_path / f"out.{end}")[0] for end in ("gpkg", "gpx", "html")]
    texts = [str(route), repr(route), caplog.text, *capsys.readouterr()]
    for content in [pickle.dumps(route), *map(str.encode, texts), *(f.read_bytes() for f in files)]:
        assert b"s3cr3t" not in content


@both
@pytest.mark.parametrize("fault", [echo(301), echo(400), echo(403), echo(500), hang_up])
def test_keys_reach_no_error(mock, places, engine, fault):
    mock.faults = [fault] * 9
    address = f"{engine}:{with_keys(mock.url)}"
    with pytest.raises(RouterError, match=mock.url) as caught:
        tspgeo.route(places(SQUARE), router=address)
    error = caught.value
    while error is not None:
        text = "".join(traceback.format_exception(error))
        assert "s3cr3t" not in text
        assert base64.b64encode(f"ann:{KEY}".encode()).decode() not in text
        error = error.__context__


@pytest.mark.parametrize(
    "router",
    [
        "osrm",
        "osrm:",
        "valhalla:",
        "osrm:localhost/?key=s3cr3t",
        "osrm:file:///s3cr3t",
        "osrm:http://localhost:s3cr3t/",
        "osrm:http://[s3cr3t/",
        "osrm:http://localhost:1/s3cr3t@localhost",
        "http://localhost/?key=s3cr3t",
        "localhost/s3cr3t",
        "osrm=http://localhost/s3cr3t",
    ],
)
def test_a_bad_address_is_refused_without_being_repeated(places, router):
    with pytest.raises(InputError, match="http://localhost:5000") as caught:
        tspgeo.route(places(SQUARE), router=router)
    assert "s3cr3t" not in str(caught.value)


def test_a_network_beside_a_server_gives_the_map_its_streets(mock, places, town, tmp_path):
    router = f"osrm:{mock.url}"
    with pytest.raises(tspgeo.MissingFileError):
        tspgeo.route(places(SQUARE), router=router, network=tmp_path / "town.osm")
    assert not mock.requests
    assert tspgeo.route(places(SQUARE), router=router, network=town)._trip.basemap is not None
    (tmp_path / "town.osm").write_text("not an extract")
    with pytest.warns(TspGeoWarning, match="The map shows no streets"):
        route = tspgeo.route(places(SQUARE), router=router, network=tmp_path / "town.osm")
    assert len(route.legs) == 4


@pytest.mark.parametrize("end", ["/route/v1/bike", "/table/v1/bike/", "/route/v1/bike?key=1"])
def test_a_profile_in_the_address_is_kept(end, mock, places):
    tspgeo.route(places(SQUARE), router=f"osrm:{mock.url}/maps{end}")
    asked = {tuple(request.path.split("/")[1:5]) for request in mock.requests}
    assert asked == {("maps", service, "v1", "bike") for service in ("table", "route")}


@pytest.mark.parametrize("position", [1, 4])
def test_a_plan_leaves_out_a_stop_that_osrm_cannot_place(position, mock, places):
    answer, refusal = mock.osrm, {"code": "NoSegment", "message": "No segment for coordinate 4"}
    mock.osrm = lambda path, query: (400, refusal) if "9.000" in path else answer(path, query)
    stops = places([*SQUARE[:position], (9.0, 47.0), *SQUARE[position:]])
    name = f"Stop {position + 1}"
    with pytest.warns(TspGeoWarning) as warned:
        plan = tspgeo.plan(stops, router=f"osrm:{mock.url}", start=0, drivers=1, time_limit=0.2)
    assert f"near 1 stop ({name})" in str(warned[0].message)
    assert plan.unserved["name"].tolist() == [name]
    assert "the router found no street near it" in plan.unserved["reason"].iloc[0]


def test_valhallas_limit_on_distance_is_named(mock, places):
    refusal = {
        "error_code": 154,
        "error": "Path distance exceeds the max distance limit: 200000 meters",
    }
    options = {"router": f"valhalla:{mock.url}", "mode": "bike"}
    mock.forbids = lambda source, target: {source, target} == {SQUARE[0], SQUARE[2]}
    with pytest.warns(TspGeoWarning, match=r"Stop 1, Stop 3.*bicycle\.max_matrix_distance.*200 km"):
        tspgeo.route(places(SQUARE), **options)
    answer = mock.valhalla
    mock.valhalla = lambda action, ask: (
        answer(action, ask) if action == "locate" else (400, refusal)
    )
    with pytest.raises(RouterError, match=r"than 200 km\. Raise .*bicycle\.max_matrix_distance"):
        tspgeo.route(places(SQUARE), **options)
