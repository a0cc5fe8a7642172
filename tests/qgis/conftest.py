"""Real QGIS, with the plugin installed from its zip into a profile of its own."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
# Debian's wrapper script does not start, and the program behind it does.
# TSPGEO_QGIS names the folder of another QGIS, such as the bin of a conda environment.
FOLDER = os.environ.get("TSPGEO_QGIS")
QGIS_PROCESS = shutil.which("qgis_process.bin", path=FOLDER) or shutil.which(
    "qgis_process", path=FOLDER
)
collect_ignore = ["inside.py"]


class Qgis:
    def __init__(self, home):
        self.home = home
        self.plugins = home / "profiles" / "default" / "python" / "plugins"
        self.environment = {
            # QGIS takes the first python3 on the path for its own, so ours comes last.
            "PATH": os.pathsep.join(str(Path(it).parent) for it in (QGIS_PROCESS, sys.executable)),
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
            "XDG_RUNTIME_DIR": str(home),
        }
        prefix = self.prefix = Path(QGIS_PROCESS).parents[1]
        if (prefix / "conda-meta").is_dir():  # as activating that environment would
            self.environment |= {
                "QGIS_PREFIX_PATH": str(prefix),
                "PYTHONPATH": str(prefix / "share" / "qgis" / "python"),
                "PROJ_DATA": str(prefix / "share" / "proj"),
            }

    def _run(self, *arguments, **environment):
        inherited = {name: os.environ[name] for name in os.environ if "PYTHON" not in name}
        return subprocess.run(
            list(map(str, arguments)),
            env=inherited | self.environment | environment,
            capture_output=True,
            text=True,
            timeout=600,
        )

    def process(self, *arguments):
        return self._run(QGIS_PROCESS, *arguments)

    def call(self, function, *arguments, **environment):
        """Call a function of inside.py in QGIS's own Python."""
        python = Path(QGIS_PROCESS).with_name("python3")
        given = json.dumps([str(self.plugins), function, arguments], default=str)
        done = self._run(python, HERE / "inside.py", given, **environment)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1]) | {"stderr": done.stderr}


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    if QGIS_PROCESS is None:
        (pytest.fail if os.environ.get("TSPGEO_REQUIRE_QGIS") else pytest.skip)("QGIS is missing")
    installed = Qgis(tmp_path_factory.mktemp("qgis"))
    build = runpy.run_path(str(HERE.parents[1] / "scripts" / "make_qgis_plugin.py"))["build"]
    with zipfile.ZipFile(build(installed.home)) as archive:
        archive.extractall(installed.plugins)
    enabled = installed.process("plugins", "enable", "tspgeo_qgis")
    assert enabled.returncode == 0, enabled.stdout + enabled.stderr
    return installed
