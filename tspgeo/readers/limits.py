"""How much input is accepted. Each limit is checked before the work that it guards."""

from tspgeo.errors import InputError

MAX_STOPS = 5_000_000
MAX_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_CELLS = 100_000_000
MAX_MATRIX_STOPS = 10_000
MAX_TITLE_ROWS = 100


def check_stops(count: int, name: str, things: str = "stops") -> None:
    if count > MAX_STOPS:
        raise InputError(
            f"{name} has {count:,} {things}, past the limit of {MAX_STOPS:,}. Split it into parts."
        )


def check_bytes(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_BYTES / 1e9:g} GB. "
            "Split it, or leave out the columns that you do not need."
        )


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. "
            "Save only the layer that you need."
        )


def check_cells(rows: int, columns: int, name: str) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows and {columns:,} columns, past the limit of "
            f"{MAX_CELLS:,} cells. Delete the rows and columns that you do not need."
        )
