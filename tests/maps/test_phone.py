"""The driver's page on a phone, in a real browser."""

from dataclasses import replace

import pytest

from tests.made_up_plan import made_up_plan
from tspgeo import maps
from tspgeo.writers.contacts import navigation_links


def card(page):
    page.settle()
    return page(".tspgeo-card").inner_text()


def name_on_card(page):
    page.settle()
    return page(".tspgeo-card h3").inner_text()


def test_the_next_stop_comes_first_with_all_that_a_driver_needs(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True)
    text = card(page)
    assert page(".tspgeo-panel").inner_text().startswith("NEXT STOP")
    parts = ["Bakery", "Mill Lane 4", "1 min", "Ring twice", "Turn left into Mill Lane, 300 m"]
    assert sorted(parts, key=text.index) == parts
    links = page(".tspgeo-card a").evaluate_all("all => all.map(a => [a.text, a.href])")
    dial = {"+49 (0)6221 12345": "tel:+49622112345"}
    assert dict(links) == dial | navigation_links(8.004, 49.0, "bike")
    assert page.requests == []


def test_a_driver_sees_the_window_and_the_arrival_time(visit):
    trip = made_up_plan()[0]
    page = visit(maps.explore([trip]), phone=True)
    page(".tspgeo-main").tap()
    arrive, opens = (
        trip.schedule.moment(t[2]) for t in (trip.schedule.arrive, trip.schedule.opens)
    )
    assert f"Arrive\n{arrive}\nWindow\n{opens}–12:00\nWait\n5 min" in card(page)
    assert "kg to deliver\n2" in card(page)
    assert "straight line" in card(page)


def test_an_old_browser_keeps_the_plain_list(visit, make_trip):
    page = visit(maps.explore([make_trip([(2, 48), (3, 48)])]), phone=True)
    page.page.add_init_script("delete window.DecompressionStream")
    page.page.reload()
    assert page(".tspgeo-manifest").is_visible()
    assert not page(".folium-map").is_visible()


def test_a_start_that_nobody_chose_is_a_stop_to_drive_to(visit, towns):
    assert name_on_card(visit(maps.explore([towns]), phone=True)) == "Paris"


def test_ticks_survive_a_reload_and_can_be_cleared_and_restored(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True)
    page(".tspgeo-main").tap()
    assert name_on_card(page) == "School"
    page.page.reload()
    assert name_on_card(page) == "School"
    page("[aria-label='Next stop']").tap()
    page(".tspgeo-main").tap()
    assert name_on_card(page) == "School"  # which was skipped
    page(".tspgeo-main").tap()
    assert name_on_card(page) == "Back to Depot"
    assert "Park Way" in card(page)
    assert page(".tspgeo-tally").inner_text() == "3 of 3 done"
    page(".tspgeo-toggle").tap()
    for button, ticked in (("Clear ticks", 0), ("Undo", 3), ("Clear ticks", 0)):
        page(f"button >> text={button}").tap()
        assert page(".tspgeo-list :checked").count() == ticked
    page.page.reload()
    assert name_on_card(page) == "Bakery"
    assert page.frame.evaluate("localStorage.length") == 0


@pytest.mark.parametrize(
    "refusal",
    [
        "Object.defineProperty(window, 'localStorage', { get() { throw new Error('denied'); } })",
        "Storage.prototype.setItem = () => { throw new Error('full'); }",
    ],
)
def test_ticks_work_where_storage_is_refused(visit, deliveries, refusal):
    page = visit(maps.explore([deliveries]), phone=True)
    page.page.add_init_script(refusal)
    page.page.reload()
    page(".tspgeo-main").tap()
    assert name_on_card(page) == "School"
    assert "does not keep the ticks" in card(page)


def test_a_driver_who_was_sent_the_whole_plan_stays_on_their_route(visit):
    page = visit(maps.explore(made_up_plan()), phone=True)
    page(".tspgeo-route >> text=Bob").tap()
    page(".tspgeo-main").tap()
    page.page.reload()
    assert name_on_card(page) == "p6"


@pytest.mark.parametrize("opened", [False, True])
def test_targets_suit_a_thumb_and_text_is_readable_and_named(visit, deliveries, opened):
    page = visit(maps.explore([replace(deliveries, title="Long" * 40)]), phone=True)
    page.settle()
    if opened:
        page(".tspgeo-toggle").tap()
    controls = page(":is(.tspgeo-panel, .leaflet-bar) :is(a, button, input, summary):visible")
    sizes = controls.evaluate_all("""all => all.map((control) => {
        const { width, height } = (control.closest("label") ?? control).getBoundingClientRect();
        const name = control.ariaLabel || (control.closest("label") ?? control).innerText;
        return [name, Math.min(width, height)]; })""")
    assert len(sizes) > 10
    assert [(name, size) for name, size in sizes if size < 44 or not name] == []
    fonts = page(".tspgeo-panel :visible:not(.tspgeo-badge)").evaluate_all(
        "all => all.filter(e => e.innerText).map(e => parseFloat(getComputedStyle(e).fontSize))"
    )
    assert min(fonts) >= 13
    assert page(".tspgeo-panel").evaluate("panel => panel.scrollWidth") == 360
    assert "scalable" not in page("[name=viewport]").get_attribute("content")
    assert page("html").get_attribute("lang") == "en"


def test_a_screen_reader_is_told_the_new_stop_and_keeps_its_place(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True)
    page.settle()
    page.page.get_by_role("button", name="Mark as done").press("Enter")
    page.settle()
    assert page(".tspgeo-spoken[role=status]").text_content() == "School · Stop 2 of 3"
    assert page(":focus").inner_text() == "Mark as done"


def test_the_first_stop_says_when_to_leave_the_depot(visit):
    page = visit(maps.explore(made_up_plan()[:1]), phone=True)
    assert "Leave Depot at 08:00" in card(page)
    page(".tspgeo-main").tap()
    assert "Leave Depot" not in card(page)


def test_the_card_folds_to_leave_the_screen_to_the_map(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True)
    page.page.get_by_role("button", name="Larger map").tap()
    page(".tspgeo-main").tap()
    assert name_on_card(page) == "School"
    top = page(".tspgeo-panel").bounding_box()["y"]
    assert top > 640 * 0.6
    assert 0 < page.pixel_of(8.004, 49.003)[1] < top
    page.page.get_by_role("button", name="Larger map").tap()
    assert "High Street 17" in card(page)
