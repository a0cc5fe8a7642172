"""The page among tiles, notebooks and other people's folium layers, in a real browser."""

import folium
import pytest

from tspgeo import InputError, maps
from tspgeo.maps.style import COLOURS
from tspgeo.writers.colours import ROUTE_COLOURS

BLUE, ORANGE = ROUTE_COLOURS[:2]


def test_a_served_page_has_street_tiles_with_a_referer(visit, towns):
    page = visit(maps.explore([towns]), served=True)
    page(".leaflet-tile-loaded").first.wait_for()
    for request in page.requests:
        assert request.url.startswith("https://tile.openstreetmap.org/")
        assert request.headers["referer"] == page.url
    assert "OpenStreetMap" in page(".leaflet-control-attribution").inner_text()


@pytest.mark.parametrize(
    ("tiles", "host", "credit"),
    [
        ("opentopomap", "tile.opentopomap.org", "OpenTopoMap"),
        ("https://tiles.test/{z}/{x}/{-y}.png?a=1&b=2", "tiles.test", "Tiles: tiles.test"),
    ],
)
def test_chosen_tiles_are_on_even_from_disk(visit, towns, tiles, host, credit):
    page = visit(maps.explore([towns], tiles=tiles))
    page(".leaflet-tile-loaded").first.wait_for()
    assert all(host in request.url for request in page.requests)
    assert credit in page(".leaflet-control-attribution").inner_text()


def test_no_tiles_means_none_even_when_served(visit, towns):
    page = visit(maps.explore([towns], tiles="none"), served=True)
    assert page.painted(COLOURS["sea"]) > 10_000
    assert page.requests == []


def test_it_shows_in_a_notebook_cell_that_starts_hidden(visit, towns):
    cell = f"<div id=cell hidden>{maps.explore([towns])._repr_html_()}</div>"
    page = visit(cell, served=True)
    page.page.evaluate("cell.hidden = false")
    page(".tspgeo-stop[title=Nice]").click()
    assert "340000" in page(".tspgeo-popup").inner_text()
    assert page(".tspgeo-stop").count() == 6
    page(".leaflet-tile-loaded").first.wait_for()


def test_added_layers_and_a_layer_control_work_offline(visit, make_trip):
    name = "<b>{{x}} {#4}"
    m = maps.explore([make_trip([(2, 48), (5, 45), (0, 44)], name=name)])
    folium.Marker((46, 6), popup="Warehouse").add_to(folium.FeatureGroup("Mine").add_to(m))
    folium.LayerControl(collapsed=False).add_to(m)
    page = visit(m)
    labels = [text.strip() for text in page(".leaflet-control-layers label").all_text_contents()]
    assert labels == ["OpenStreetMap", name, f"{name}: insertion tour", "Mine"]
    assert page("img.leaflet-marker-icon").evaluate("image => image.naturalWidth") > 0
    page("img.leaflet-marker-icon").click()
    assert page(".leaflet-popup-content").inner_text().strip() == "Warehouse"
    page(".leaflet-control-layers-overlays input").nth(0).uncheck()
    assert page.painted(BLUE, around=(2.5, 44.53)) == 0
    page(".leaflet-control-layers-overlays input").nth(0).check()
    assert page.painted(BLUE, around=(2.5, 44.53)) > 0
    page(".leaflet-control-layers-overlays input").nth(1).check()
    assert page(".tspgeo-switches input").is_checked()
    assert page.requests == []


def test_folium_keeps_its_links_for_layers_that_need_them(towns):
    m = maps.explore([towns])
    assert "awesome-markers" not in m.get_root().render()
    folium.Marker((46, 6), icon=folium.Icon(color="red")).add_to(m)
    html = m.get_root().render()
    assert html.index("Leaflet 1.") < html.index("awesome-markers.js")
    assert "dist/leaflet.js" not in html


@pytest.mark.parametrize("theirs", [False, True])
def test_two_calls_draw_on_one_map(visit, towns, make_trip, theirs):
    m = maps.explore([towns], m=folium.Map(tiles=None) if theirs else None)
    folium.LayerControl().add_to(m)
    m.get_root().render()
    assert maps.explore([make_trip([(10, 52), (10, 48)])], m=m) is m
    page = visit(m)
    assert page.painted(BLUE) > 500
    assert page.painted(ORANGE, around=(10, 50)) > 0
    assert page(".tspgeo-panel").count() == 1
    assert "2 routes" in page(".tspgeo-panel header").inner_text()
    assert page(".leaflet-control-layers-overlays input").count() == 4
    assert m.get_bounds() == [[43.6, -4.49], [52, 10]]


def test_their_view_is_kept(visit, towns):
    page = visit(maps.explore([towns], m=folium.Map((45.76, 4.84), zoom_start=9, tiles=None)))
    assert page.on_map("map.getZoom()") == 9
    assert page(".tspgeo-stop[title=Lyon]").is_visible()


@pytest.mark.parametrize("longitude", [179, -179])
def test_a_pacific_route_is_drawn_where_their_map_looks(make_trip, longitude):
    m = folium.Map((-18, longitude), tiles=None)
    maps.explore([make_trip([(174, -20), (178, -14), (-174, -20)])], m=m)
    (_, west), (_, east) = m.get_bounds()
    assert (west, east) == ((174, 186) if longitude > 0 else (-186, -174))


def test_a_plane_and_the_earth_do_not_share_a_map(towns, make_trip):
    plane = make_trip([(0, 0), (1, 1)], crs=None)
    with pytest.raises(InputError, match="crs='Simple'"):
        maps.explore([plane], m=folium.Map())
    with pytest.raises(InputError, match="on the Earth"):
        maps.explore([towns], m=maps.explore([plane]))
    with pytest.raises(InputError, match=r"folium\.Map"):
        maps.explore([towns], m="map")
