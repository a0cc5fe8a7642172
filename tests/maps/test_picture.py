import numpy as np
import pytest

from tests.made_up_plan import made_up_plan
from tspgeo import maps
from tspgeo.maps.style import COLOURS, STREETS
from tspgeo.writers.colours import ROUTE_COLOURS

matplotlib = pytest.importorskip("matplotlib")


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().add_subplot()


def test_plot_returns_new_axes_with_the_route(towns):
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = maps.plot([towns])
    pyplot.close(ax.figure)
    drawn = ax.lines[0].get_xydata().tolist()
    assert [point for point in drawn if point in towns.stops.xy.tolist()] == [
        *towns.stops.xy.tolist(),
        drawn[0],
    ]
    assert "proven shortest" in ax.get_title(loc="left")
    assert set("123456") <= {text.get_text() for text in ax.texts}


def test_axes_in_use_get_the_route_in_the_layers_own_coordinates(make_trip, ax):
    xy = [(650_000, 6_860_000), (655_000, 6_865_000)]
    ax.plot([600_000], [6_800_000])
    ax.set_title("Mine")
    assert maps.plot([make_trip(xy, crs="EPSG:2154", closed=False)], ax=ax) is ax
    np.testing.assert_allclose(ax.lines[1].get_xydata(), xy, atol=0.01)
    assert (ax.get_title(), ax.get_title(loc="left")) == ("Mine", "")


def test_a_pacific_route_is_in_one_piece(make_trip, ax):
    maps.plot([make_trip([(174, -20), (178, -14), (-174, -20)])], ax=ax)
    assert np.ptp(ax.lines[0].get_xdata()) == pytest.approx(12)


def test_a_png_shows_the_route_on_land_and_sea(towns, tmp_path):
    from matplotlib import colors, image

    maps.save_map([towns], tmp_path / "map.png")
    pixels = image.imread(tmp_path / "map.png")[..., :3]
    for colour in (ROUTE_COLOURS[0], COLOURS["land"], COLOURS["sea"]):
        assert (np.abs(pixels - colors.to_rgb(colour)).max(axis=2) < 0.01).sum() > 2000


def test_a_town_has_streets_water_names_and_a_credit(deliveries, tmp_path):
    from matplotlib import colors, image

    maps.save_map([deliveries], tmp_path / "map.png")
    pixels = image.imread(tmp_path / "map.png")[..., :3]
    assert (np.abs(pixels - colors.to_rgb(STREETS["major"].fill)).max(axis=2) < 0.01).sum() > 1000
    ax = maps.plot([deliveries], ax=matplotlib.figure.Figure().add_subplot(), units="mi")
    assert {"Ring Road", deliveries.credit} <= {text.get_text() for text in ax.texts}
    assert f"{deliveries.length / 1609.344:.4f} mi · 4 stops · 1 h 04 min" in ax.get_title("left")
    assert ax.get_xlabel() == ""


def test_a_plan_names_its_drivers_and_marks_the_stops_left_out(ax):
    plan = made_up_plan()
    maps.plot(plan, ax=ax, title="Monday")
    assert [text.get_text() for text in ax.get_legend().texts] == ["Ann", "Bob", "2 stops left out"]
    assert ax.collections[-1].get_offsets().tolist() == plan.overviews[0].unserved.xy.tolist()
    assert ax.get_title("left").startswith("Monday\n")
    assert ax.get_xlabel() == "Legs are straight lines, not roads."


@pytest.mark.parametrize("xy", [[(2, 48)], [(2, 48)] * 3, [(0, -90), (166, -78)], [(0, 90)]])
def test_odd_routes_and_names_are_drawn(make_trip, tmp_path, xy):
    trips = [make_trip(xy, name=r"$\x$", group=name, group_column="g") for name in ("$a_$", "_b")]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        maps.save_map(trips, tmp_path / "map.svg")
    svg = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert all(name in svg for name in (r"$\x$", "$a_$", ">_b<"))
