import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def rows_of_the_layout():
    """The row of each part in the manual's table, from the top."""
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    table = page.partition("## Layout")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    return {part: row for row, cell in enumerate(cells) for part in re.findall(r"`(\w+)[/.]", cell)}


def parts_imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("tspgeo"):
            for alias in node.names:
                yield f"{node.module}.{alias.name}".split(".")[1]


def test_imports_point_one_way():
    rows, package = rows_of_the_layout(), ROOT / "tspgeo"
    upwards = set()
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            others = set(parts_imported_by(path)) - {part, "__version__"}
            upwards |= {(part, other) for other in others if rows[other] <= rows[part]}
    assert upwards == set()
