"""Find every control on the page, and press each in a real browser."""

from dataclasses import replace

import pytest

from tests.made_up_plan import made_up_plan
from tspgeo import maps

CONTROLS = ".tspgeo-map :is(button, input, summary, a, .tspgeo-stop, .tspgeo-shifts .tspgeo-bar)"
# Controls that differ only in the stop or route that they stand for are of one kind.
KINDS = """(all) => all.map((control) => {
    const box = control.getBoundingClientRect();
    const offMap = control.matches(".tspgeo-stop") &&
        !control.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2));
    if (!control.checkVisibility({ visibilityProperty: true })) return null;
    if (control.disabled || offMap) return null;
    if (control.matches("[aria-current] > button, .tspgeo-stop:has(.tspgeo-selected)")) return null;
    const area = control.closest(".tspgeo-card, .leaflet-popup, .tspgeo-list, .tspgeo-timeline");
    const own = ["stop", "visit", "route", "left-out", "driver", "bar", "tick", "show", "phone",
        "jump"]
        .find((name) => control.closest(`.tspgeo-${name}`));
    const label = control.ariaLabel || (control.closest("label") ?? control).textContent;
    return `${area?.classList[0].split("-")[1] ?? "page"}: ${own ?? label.match(/^[a-z ]*[a-z]/i)}`;
})"""
# Links and the print dialog leave the page, so they are recorded and not followed.
PREPARE = """() => {
    window.left = [];
    window.print = () => left.push("print");
    addEventListener("click", (event) => {
        const link = event.target.closest("a:not([href^='#'])");
        if (link) event.preventDefault(), left.push(link.href);
    }, true);
    const [map] = tspgeo.atlases.keys();
    map._zoomAnimated = map._fadeAnimated = false;
}"""
STATE = """() => {
    const [map] = tspgeo.atlases.keys(), container = map.getContainer();
    const shown = [".tspgeo-panel", ".tspgeo-timeline", ".leaflet-popup", ".tspgeo-current"]
        .map((part) => container.querySelector(part)?.innerText);
    return [shown, left, container.querySelector(".tspgeo-routes").toDataURL()];
}"""
LINKS = ["Google Maps", "Apple Maps", "Waze"]
EXPECTED = {
    ("plan", False): [
        "list: left-out", "list: route", "list: show", "list: tick", "list: visit",
        "page: All routes", "page: Clear ticks", "page: Print this route", "page: Undo",
        "popup: Next stop", "popup: Previous stop", "popup: tick", "popup: Close popup",
        "timeline: Timeline Travel Waiting At a stop", "timeline: bar", "timeline: driver",
        "page: stop", "page: jump", "popup: Loading list", "page: Find a stop or a route",
        *(f"popup: {app}" for app in LINKS),
    ],
    ("plan", True): [
        "list: left-out", "list: route", "list: show", "list: tick", "page: All routes",
        "page: Routes", "page: Print this route", "card: Mark as done", "popup: Close popup",
    ],
    ("town", True): [
        "card: Mark as done", "card: Mark as not done", "card: Next stop", "card: Previous stop",
        "card: Larger map", "page: stop", "card: Undo",
        "card: Directions", "card: More about this stop", "card: phone", "page: Itinerary",
        "page: Insertion tour", "page: Print", "page: Zoom in", "page: Show the whole route",
        *(f"card: {app}" for app in LINKS),
    ],
    ("town", False): ["popup: Directions to here", "popup: phone"],
    ("long", False): [
        "page: Next page", "page: Previous page", "page: Find a stop", "page: Play", "page: Pause",
        "page: Insertion step", "page: Back to the route",
    ],
}  # fmt: skip


def press(page, kind):
    page.page.wait_for_function("![...tspgeo.atlases.keys()][0]._panAnim?._inProgress")
    page.settle()
    kinds = page(CONTROLS).evaluate_all(KINDS)
    control = page(CONTROLS).nth(kinds.index(kind))
    if kind == "page: Show the whole route":
        page.on_map("void map.panBy([50, 0], { animate: false })")
    if kind == "page: Pause":
        page.on_map("void clearInterval([...tspgeo.atlases.values()][0].replay.timer)")
    page.settle()
    before = [page.frame.evaluate(STATE), kinds]
    if kind.startswith(("page: Find a stop", "page: Insertion step")):
        control.fill("3")
    else:
        control.click()
    page.settle()
    return before != [page.frame.evaluate(STATE), page(CONTROLS).evaluate_all(KINDS)]


@pytest.mark.parametrize(("name", "phone"), EXPECTED)
def test_every_control_does_something(visit, deliveries, scattered, name, phone):
    long = replace(scattered(260), working_crs=None)
    trips = {"plan": made_up_plan(), "town": [deliveries], "long": [long]}[name]
    page = visit(maps.explore(trips, steps=name == "long"), phone=phone)
    ways, queue = {}, [[]]
    if (name, phone) == ("town", True):  # the search presses each kind once, so it never goes back
        queue.append(["card: Mark as done", "card: Previous stop"])
    for way in queue:  # each way is the presses that lead to a control, and then that control
        page.frame.evaluate("localStorage.clear()")
        page.page.reload()
        page.frame.evaluate(PREPARE)
        page.settle()
        for kind in way:
            assert press(page, kind), f"Nothing happened at {kind!r} in {way}"
        for kind in filter(None, page(CONTROLS).evaluate_all(KINDS)):
            if kind not in ways:
                ways[kind] = [*way, kind]
                queue.append(ways[kind])
    assert set(EXPECTED[name, phone]) - set(ways) == set()
    assert page.requests == []
