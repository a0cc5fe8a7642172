"""The algorithm `tspgeo:plan`, and what it shares with `tspgeo:check`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterFileDestination

from .parameters import Control, Given, choice, column, file, layer, number, switch, text
from .routing import RoutingAlgorithm

PLAN_FILES = "Plans (*.gpkg *.xlsx);;All files (*.*)"


def rule_controls() -> list[Control]:
    units = {"As the column's name says": None, "Seconds": "s", "Minutes": "min", "Hours": "h"}
    rare = [
        layer("DRIVER_TABLE", "Table of drivers", "--drivers", kind="table"),
        text("MAX_LENGTH", "Longest route (such as 150km)", "--max-length"),
        number("MAX_STOPS", "Most stops on a route", "--max-stops"),
        column("STOP_TIME_COLUMN", "Column with the time at each stop", "--stop-time"),
        column("IMPORTANCE", "Importance, if not every stop fits", "--importance"),
        column("NEEDS", "Skills that a stop needs", "--needs", several=True),
        column("COLLECT", "Goods to collect", "--collect", several=True),
        column("PAIR", "Pairs of a pickup and its delivery", "--pair"),
        text("RELOAD", "Time to reload at the start (such as 15min)", "--reload"),
        column("READY", "When a stop's goods are at the depot", "--ready"),
        text("LATE", "Lateness allowed (such as 15min)", "--late"),
        column("LATE_COLUMN", "Column with the lateness allowed", "--late"),
        text(
            "BREAKS",
            "Breaks (such as 30min between 11:30 and 13:30; 15min after 6h)",
            "--breaks",
            separator=";",
        ),
        text("SLOWER", "Travel is slower by (such as 25%)", "--slower"),
        text("PARK_TIME", "Time to park (such as 3min)", "--park-time"),
        column("ON", "Days on which a stop may be visited", "--on"),
        choice("TIME_UNIT", "Unit of bare numbers in columns of times", "--time-unit", units),
        text("TIME_ZONE", "Time zone (such as Europe/Berlin)", "--time-zone"),
        file("SETTINGS", "File of settings", "--settings", "Settings (*.toml *.xlsx)"),
    ]
    return [
        number("DRIVERS", "Number of drivers", "--drivers"),
        column("LOAD", "Loads", "--load", several=True),
        text("CAPACITY", "Capacity (for two loads, such as 800; 6)", "--capacity", separator=";"),
        column("OPENS", "Earliest time of a visit", "--opens"),
        column("CLOSES", "Latest time of a visit", "--closes"),
        column("WINDOW", "Windows in one column (such as 7-9, 16-18)", "--window"),
        text("LEAVE", "Leave at (such as 08:00)", "--leave"),
        text("STOP_TIME", "Time at each stop (such as 10min)", "--stop-time"),
        text("MAX_TIME", "Longest shift (such as 8h)", "--max-time"),
        text("DAYS", "Days to plan (such as 5, or Mon,Tue,Thu)", "--days"),
        *(control.advanced() for control in rare),
    ]


class FleetAlgorithm(RoutingAlgorithm):
    layers = (*RoutingAlgorithm.layers, "unserved", "territories")

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "PLAN_FILE",
                "Plan file, to check or change later",
                "GeoPackage (*.gpkg)",
                optional=True,
                createByDefault=False,
            )
        )

    def package(self, given: Given) -> Path:
        saved = self.parameterAsFileOutput(given.parameters, "PLAN_FILE", given.context)
        if saved and not saved.lower().endswith(".gpkg"):
            raise QgsProcessingException("The name of the plan file must end in .gpkg.")
        return Path(saved) if saved else super().package(given)

    def more_outputs(self, given: Given, package: Path) -> dict[str, Any]:
        return {**super().more_outputs(given, package), "PLAN_FILE": str(package)}


class PlanAlgorithm(FleetAlgorithm):
    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return "Share stops among drivers"

    def shortHelpString(self) -> str:
        return (
            "Shares a day's stops among drivers, within their shifts, loads and time windows.\n"
            "Give the depot as the start. With a number of drivers, the longest route is made as "
            "short as possible. With none, the plan uses as many drivers as it needs. A table of "
            "drivers has a name, start, end, capacity and hours for each.\n"
            "Times need a speed, or streets from an OpenStreetMap extract. A window limits when a "
            "visit begins.\n"
            "Stops that do not fit are in a layer of their own, each with its reason.\n"
            "Save a plan file to check or change the plan later. With that file as the earlier "
            "plan, new orders move as few stops as they can."
        )

    def own_controls(self) -> list[Control]:
        aims = {
            "Automatic": None,
            "Shortest longest route": "time",
            "Equal numbers of stops": "stops",
            "Least total travel": "none",
        }
        kept = {"Each stop's driver": None, "The drivers and the order": "order", "Nothing": "none"}
        rare = [
            choice("BALANCE", "Balance", "--balance", aims),
            choice("KEEP", "Keep from the earlier plan", "--keep", kept),
            text("NOW", "Change the earlier plan at (such as 9:30)", "--now"),
            column("ID", "Column that finds a stop in the earlier plan", "--id"),
            column("ASSIGNED", "Pin stops to these drivers", "--assigned"),
            column("ORDER", "Order to keep or to compare with", "--order"),
            column("COMPARE", "Compare with the rounds in this column", "--compare"),
        ]
        return [
            *rule_controls(),
            switch("COMPACT", "Give each driver one territory", "--compact"),
            file("PREVIOUS", "Start from this earlier plan", "--previous", PLAN_FILES),
            *(control.advanced() for control in rare),
        ]
