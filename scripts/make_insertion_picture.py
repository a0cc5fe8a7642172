"""Draw docs/images/insertion.svg: centroid insertion on five points, and the shortest tour."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tspgeo.solvers.insertion.plain import insertion_steps
from tspgeo.solvers.problem import Problem

TARGET = Path(__file__).parents[1] / "docs" / "images" / "insertion.svg"
XY = np.array([[1, 5], [7, 1], [7, 6], [3, 0], [6, 2]], float)
STEPS = insertion_steps(XY)
UNIT, WIDTH, HEIGHT = 21, 210, 260  # pixels
PIXELS = (XY - STEPS.centroid) * [UNIT, -UNIT] + WIDTH / 2
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#999"


def line(rows: list[int], colour: str, dashes: str = "none") -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in PIXELS[rows])
    style = f'fill="none" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{dashes}"'
    return f'<polyline points="{points}" {style}/>'


def circle_through(row: int) -> str:
    middle, radius = WIDTH / 2, math.dist(XY[row], STEPS.centroid) * UNIT
    return (
        f'<circle cx="{middle}" cy="{middle}" r="{radius:.1f}" fill="#f1f4f7"/>'
        f'<path d="M{middle - 4} {middle}h8m-4-4v8" stroke="#222"/>'
    )


def dots(visited: list[int]) -> Iterator[str]:
    for number, row in enumerate(STEPS.order, 1):
        x, y = PIXELS[row]
        colour = "#222" if row in visited else GREY
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="8" fill="{colour}"/>'
        yield f'<text x="{x:.1f}" y="{y + 4:.1f}" fill="#fff" font-size="11">{number}</text>'


def closed(tour: list[int]) -> list[int]:
    return [*tour, tour[0]]


def length(tour: list[int]) -> float:
    return Problem(xy=XY).cost(np.array(tour))


def panels() -> Iterator[tuple[str, list[int], list[str]]]:
    """The caption, the tour and the drawing of each panel."""
    tour = STEPS.ring.tolist()
    yield "Join the nearest three", tour, [circle_through(STEPS.order[2]), line(closed(tour), BLUE)]
    for c, (a, b) in zip(STEPS.points.tolist(), STEPS.edges.tolist(), strict=True):
        kept = tour[tour.index(b) :] + tour[: tour.index(b)]
        tour = [*kept, c]
        edges = [line([a, b], GREY, "4 4"), line(kept, BLUE), line([a, c, b], ORANGE)]
        yield f"Insert point {len(tour)}", tour, [circle_through(c), *edges]
    shortest = min(map(list, itertools.permutations(range(len(XY)))), key=length)
    yield "The shortest tour", shortest, [line(closed(shortest), GREEN)]


def main() -> None:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {4 * WIDTH} {HEIGHT}"'
        ' font-family="sans-serif" font-size="14" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for column, (caption, tour, drawing) in enumerate(panels()):
        parts += [
            f'<g transform="translate({column * WIDTH})">',
            *drawing,
            *dots(tour),
            f'<text x="{WIDTH / 2}" y="{HEIGHT - 34}" font-weight="bold">{caption}</text>',
            f'<text x="{WIDTH / 2}" y="{HEIGHT - 14}">length {length(tour):.3f}</text>',
            "</g>",
        ]
    TARGET.parent.mkdir(exist_ok=True)
    TARGET.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")


if __name__ == "__main__":
    main()
