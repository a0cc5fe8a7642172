from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from tspgeo.writers.contacts import contact_columns, navigation_links
from tspgeo.writers.phones import phone_numbers


@pytest.mark.parametrize(
    ("columns", "address", "notes", "phones"),
    [
        ("name,city,country,population", "", "", ""),
        ("Address,Email Address,Notes,Phone", "Address", "Notes", "Phone"),
        ("PLZ,Ort,Straße,Hausnr,Bemerkung,Tel.", "Straße,Hausnr,PLZ,Ort", "Bemerkung", "Tel."),
        ("addr:city,addr:street,contact:phone", "addr:street,addr:city", "", "contact:phone"),
        ("Dirección,Teléfono 2,hotel,notebook", "Dirección", "", "Teléfono 2"),
        ("deliveryAddress1,ip_address,driver_notes", "deliveryAddress1", "driver_notes", ""),
    ],
)
def test_columns_are_known_by_their_names(columns, address, notes, phones):
    found = contact_columns(pd.DataFrame(columns=[*columns.split(","), 7]))
    assert [",".join(part) for part in found] == [address, notes, phones]


def test_an_address_that_names_the_stop_is_not_repeated():
    assert [*contact_columns(pd.DataFrame(columns=["address", "zip"]), "address").address] == [
        "zip"
    ]


@pytest.mark.parametrize(
    ("text", "link"),
    [
        ("(212) 555-0100", "tel:2125550100"),
        ("(+377) 93 15 15 15", "tel:+37793151515"),
        ("06221/123456", "tel:06221123456"),
        ("01.23.45.67.89", "tel:0123456789"),
        ("٠١٢٣٤٥٦٧٨", "tel:012345678"),
        ('555 0100" onclick="x', "tel:5550100"),
        ("none", None),
        ("12", None),
        ("1" * 30, None),
    ],
)
def test_only_a_number_is_dialled(text, link):
    assert next((found for _, found in phone_numbers(text)), None) == link


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("020 7946 0000 / 07700 900000", "02079460000 07700900000"),
        ("06221/123456 / 0171/1234567", "06221123456 01711234567"),
        ("020 7946 0000 07700 900000", "02079460000 07700900000"),
        ("555-0100 555-0199", "5550100 5550199"),
        ("555 0100 - 555 0199", "5550100 5550199"),
        ("+44 20 7946 0000 +44 7700 900000", "+442079460000 +447700900000"),
        ("555-0100/0199", "5550100"),
        ("0044 (0)20 7946 0000", "00442079460000"),
        ("555 0100 (9-17h)", "5550100"),
        ("555 0100 (9-17)", "5550100"),
        ("555 0100 9am-5pm", "5550100"),
        ("555 0100 9 to 5", "5550100"),
        ("555 0100 0900-1700", "5550100"),
        ("555 0100 24/7", "5550100"),
        ("Mo-Fr 8.00-16.30 0171 1234567", "01711234567"),
        ("0171 1234567 8-16 Uhr", "01711234567"),
        ("0171 1234567 8-16", "01711234567"),
        ("0171 1234567 08:00-16:00", "01711234567"),
        ("01 23 45 67 89 de 9h à 12h30", "0123456789"),
        ("+41 44 123 10 20 Anna", "+41441231020"),
        ("(212) 555-1200", "2125551200"),
        ("06221 12-14", "062211214"),
        ("555 0100 8-16", ""),
        ("555 0100 3 floor", ""),
        ("555 0100 20 555 0199", ""),
        ("since 12.03.2024", ""),
        ("9.00-17.00", ""),
    ],
)
def test_hours_and_second_numbers_never_make_a_wrong_number(text, numbers):
    found = phone_numbers(text)
    assert [link.removeprefix("tel:") for _, link in found] == numbers.split()
    assert all(typed in text for typed, _ in found)


def test_links_give_the_latitude_first_and_the_mode():
    links = navigation_links(-77.043, 0.00001, "walk")
    place = ["0.000010,-77.043000"]
    assert [parse_qs(urlsplit(link).query) for link in links.values()] == [
        {"api": ["1"], "destination": place, "travelmode": ["walking"]},
        {"daddr": place, "dirflg": ["w"]},
        {"ll": place, "navigate": ["yes"]},
    ]
