import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent
collect_ignore = ["released", "survey.py", "survey_plans.py"]


@pytest.fixture(scope="session")
def survey():
    return SimpleNamespace(**runpy.run_path(str(HERE / "survey.py")))


@pytest.fixture(scope="session")
def released():
    """The files that release 0.1.0 made. They are never made again."""
    return HERE / "released"


@pytest.fixture(scope="session")
def promised(released):
    return json.loads((released / "interface.json").read_text("utf-8"))


@pytest.fixture(scope="session")
def survey_plans():
    return SimpleNamespace(**runpy.run_path(str(HERE / "survey_plans.py")))


@pytest.fixture(scope="session")
def released_plans(released):
    """The files that release 0.2.0 made. They are never made again."""
    return released / "0.2.0"


@pytest.fixture(scope="session")
def promised_plans(released_plans):
    return json.loads((released_plans / "interface.json").read_text("utf-8"))


@pytest.fixture(params=["promised", "promised_plans"], ids=["0.1.0", "0.2.0"])
def each_promise(request):
    return request.getfixturevalue(request.param)
