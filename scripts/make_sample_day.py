"""Make a made-up day of deliveries in Lyon: two tables, and two workbooks that hold a whole day."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "sample_data"
CENTRE, DEPOT = (4.86, 45.755), (4.893, 45.737)
COUNT = 40
# The window, the stop time and the range of weights of each kind of customer.
KINDS = {
    "Bakery": ("8:00", "10:00", "10min", (20, 80)),
    "Café": ("9:00", "11:30", "5min", (5, 30)),
    "Grocer": ("", "", "15min", (40, 120)),
    "Pharmacy": ("10:00", "", "5min", (1, 10)),
    "Restaurant": ("10:30", "12:00", "10min", (20, 70)),
}
LATE_ORDERS = [
    ("Florist", 4.8712, 45.7421, 18.0, "", "", "5min", 1),
    ("Hotel", 4.8834, 45.7583, 45.0, "", "14:00", "10min", 1),
    ("School", 4.9011, 45.7492, 60.0, "11:00", "15:00", "10min", 1),
]
SETTINGS = [
    ("load", "kg", "The column of what each stop receives"),
    ("opens", "from", "The columns of the windows"),
    ("closes", "until", ""),
    ("stop-time", "stop_time", ""),
    ("importance", "priority", "What is kept if not everything fits"),
    ("speed", "25km/h", "On straight lines. A row network would name a file of streets"),
    ("reload", "15min", "A van may come back to load again"),
]


def with_rounds(visits: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Rounds as they might be drawn on a wall map: a slice of the town for each driver."""
    customers = visits[1:]
    angle = np.arctan2(customers["latitude"] - CENTRE[1], customers["longitude"] - CENTRE[0])
    rank = angle.rank().astype(int) - 1
    tour = pd.cut(rank, [-1, 18, 31, COUNT], labels=names).astype(str)
    # Each driver begins with the bakeries and the cafés, which close first.
    turn = customers["until"].map({"10:00": 0, "11:30": 0}).fillna(1) * COUNT + rank
    return visits.assign(tour=tour, position=turn.groupby(tour).rank().astype("Int64"))


def write_workbook(name: str, stops: pd.DataFrame, drivers: pd.DataFrame) -> None:
    settings = pd.DataFrame(SETTINGS, columns=["Setting", "Value", "Remark"])
    with pd.ExcelWriter(FOLDER / name, engine="xlsxwriter") as book:
        book.book.set_properties({"created": dt.datetime(2026, 1, 1)})  # the same bytes each time
        for title, table in (("Stops", stops), ("Drivers", drivers), ("Settings", settings)):
            table.to_excel(book, sheet_name=title, index=False, freeze_panes=(1, 0))
            book.sheets[title].autofit()


def main() -> None:
    random = np.random.default_rng(7)
    rows = [("Depot", *DEPOT, None, "7:00", "18:00", "", None)]
    for number in range(COUNT):
        kind = list(KINDS)[number % len(KINDS)]
        opens, closes, stop_time, weights = KINDS[kind]
        lon, lat = (CENTRE + random.normal(size=2) * (0.028, 0.018)).round(5)
        kg, priority = round(random.uniform(*weights), 1), 5 if kind == "Pharmacy" else 1
        name = f"{kind} {number // len(KINDS) + 1}"
        rows.append((name, lon, lat, kg, opens, closes, stop_time, priority))
    columns = ["name", "longitude", "latitude", "kg", "from", "until", "stop_time", "priority"]
    visits = pd.DataFrame(rows, columns=columns).astype({"priority": "Int64"})
    drivers = pd.DataFrame(
        [
            ("Large van", "Depot", "Depot", 800, "8:00-16:00"),
            ("Small van", "Depot", "Depot", 500, "8:00-12:30"),
            ("Car", "Depot", "open", 300, "9:00-13:00"),
        ],
        columns=["name", "start", "end", "capacity", "hours"],
    )
    for name, table in (("visits", visits), ("drivers", drivers)):
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
    stops = with_rounds(visits, drivers["name"].tolist())
    write_workbook("day.xlsx", stops, drivers)
    late = pd.DataFrame(LATE_ORDERS, columns=columns)
    write_workbook("day_late.xlsx", pd.concat([stops, late]), drivers)


if __name__ == "__main__":
    main()
