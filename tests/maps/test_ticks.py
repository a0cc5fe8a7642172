"""Ticking stops off on a phone, through slips of the thumb, corrections and new days."""

import datetime as dt

import pytest

from tests.maps.test_phone import card, name_on_card
from tspgeo import maps

PLACES = {"a": (2, 48), "b": (3, 48), "c": (3, 47), "d": (2, 47)}


@pytest.fixture
def round_of(make_trip):
    def html(names, note="", **more):
        columns = {"name": list(names), "notes": [note] * len(names)}
        trip = make_trip([PLACES[name] for name in names], columns=columns, **more)
        return maps.explore([trip], tiles="none").get_root().render()

    return html


def test_a_double_tap_ticks_one_stop_which_is_named_and_can_be_undone(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True)
    page.settle()
    # The script makes both taps, so that a busy machine cannot put a pause between them.
    page.frame.evaluate("""async () => {
        for (const _ of [1, 2]) {
            document.querySelector(".tspgeo-main").click();
            await new Promise((done) => setTimeout(done, 150));
        }
    }""")
    assert (name_on_card(page), page(".tspgeo-tally").inner_text()) == ("School", "1 of 3 done")
    assert card(page).startswith("Done: Bakery")
    page(".tspgeo-ticked button").tap()
    assert name_on_card(page) == "Bakery"
    assert page.frame.evaluate("localStorage.length") == 0


def test_a_reload_goes_on_past_a_skipped_stop_and_names_it(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True)
    page("[aria-label='Next stop']").tap()
    page(".tspgeo-main").tap()
    page.page.reload()
    assert name_on_card(page) == "Clinic"
    page("text=Skipped: Bakery").tap()
    assert name_on_card(page) == "Bakery"
    assert card(page).startswith("SKIPPED")


def test_ticks_follow_their_stops_to_a_corrected_or_replanned_page(visit, round_of):
    page = visit(round_of("abc"), phone=True, served=True)
    page(".tspgeo-main").tap()
    pages = [
        (round_of("abc", note="Ring twice", title="Corrected"), ["a"]),
        (round_of("dcab"), ["a"]),
        (round_of("bcd"), []),
        (round_of("abc", group="Tuesday", group_column="day"), []),
    ]
    for page.html, done in pages:
        page.page.reload()
        page.settle()
        ticked = page(".tspgeo-list li:has(:checked) .tspgeo-text").all_text_contents()
        assert ticked == done


@pytest.mark.parametrize(
    ("ticked", "opened", "expected"),
    [("1 08:00", "1 17:00", "b"), ("1 17:00", "2 08:00", "a"), ("1 23:30", "2 01:00", "b")],
    ids=["the same day", "the next day", "a night shift"],
)
def test_ticks_last_for_one_working_day(visit, round_of, ticked, opened, expected):
    def open_at(time):
        page.page.clock.set_fixed_time(dt.datetime.fromisoformat(f"2026-06-0{time}").astimezone())
        page.page.reload()

    page = visit(round_of("abc"), phone=True)
    open_at(ticked)
    page(".tspgeo-main").tap()
    open_at(opened)
    assert name_on_card(page) == expected
    if expected == "a":  # a journey of several days takes its ticks back
        page(".tspgeo-toggle").tap()
        page("button >> text=Undo").tap()
        assert page(".tspgeo-tally").inner_text() == "1 of 3 done"
