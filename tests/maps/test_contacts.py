from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from tspgeo.writers.contacts import contact_columns, navigation_links, phone_numbers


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
    assert contact_columns(pd.DataFrame(columns=["address", "zip"]), "address").address == ("zip",)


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


def test_two_numbers_in_a_cell_are_dialled_apart():
    links = [link for _, link in phone_numbers("020 7946 0000 / 07700 900000")]
    assert links == ["tel:02079460000", "tel:07700900000"]


def test_links_give_the_latitude_first_and_the_mode():
    links = navigation_links(-77.043, 0.00001, "walk")
    place = ["0.000010,-77.043000"]
    assert [parse_qs(urlsplit(link).query) for link in links.values()] == [
        {"api": ["1"], "destination": place, "travelmode": ["walking"]},
        {"daddr": place, "dirflg": ["w"]},
        {"ll": place, "navigate": ["yes"]},
    ]
