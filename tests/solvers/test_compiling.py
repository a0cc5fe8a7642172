"""The kernel cache, and the processes that fill it."""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import tspgeo
from tspgeo.solvers import cache, compiling, precompile
from tspgeo.solvers.control import Control, Stopped

TOY = """
import os, sys, time, types
from tspgeo.solvers.compiling import inlined, kernel

# numba imports a kernel's module when it loads the kernel from another process.
sys.modules.setdefault("tspgeo.toy", types.ModuleType("tspgeo.toy"))

def noted(function):
    function.__module__ = "tspgeo.toy"
    return function

@inlined
def twice(number):
    return 2 * number

@kernel
@noted
def total(values):
    return twice(values[0]) + twice(1)

def warm_up():
    import numpy
    assert total(numpy.ones(1)) == 4

def hang():
    time.sleep(60)

def work():
    started = time.process_time()
    while time.process_time() < started + 0.5:
        pass

def report():
    import json
    seen = {"id": os.getpid(), "input": sys.stdin.read()}
    with open(__file__ + ".draft", "w") as file:
        json.dump(seen, file)
    os.replace(file.name, __file__ + ".json")
    hang()

def fail():
    raise ValueError
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, and nowhere else to write."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda _: tmp_path / "file" / "user")
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "file" / "cache.py"))
    monkeypatch.setattr(precompile, "settled", set())
    return tmp_path / "cache"


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Makes the toy kernel anew, as a later process would."""
    (tmp_path / "toy.py").write_text(TOY)
    monkeypatch.syspath_prepend(tmp_path)

    def load():
        names = {}
        exec(TOY, names)
        assert names["total"](np.array([3.0])) == 8
        return "loaded" if names["total"].stats.cache_hits else "compiled"

    return load


def test_an_edit_to_a_callee_or_bounds_checks_change_the_key(tmp_path, monkeypatch):
    (tmp_path / "tspgeo").mkdir()
    (tmp_path / "tspgeo" / "caller.py").write_text("from tspgeo.callee import step\n")
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    monkeypatch.setattr(cache, "_source", cache._source.__wrapped__)
    keys = []
    for step, checked in [(1, 0), (1, 0), (2, 0), (2, 1)]:
        (tmp_path / "tspgeo" / "callee.py").write_text(f"step = {step}\n")
        monkeypatch.setattr("numba.config.BOUNDSCHECK", checked)
        keys.append(cache._key.__wrapped__("tspgeo.caller"))
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3


def test_a_filled_cache_is_used_when_it_is_read_only(folder, toy, monkeypatch):
    assert toy() == "compiled"
    monkeypatch.setattr(cache, "_is_writable", lambda _: False)  # root can write anywhere
    assert toy() == "loaded"


def test_a_damaged_kernel_is_compiled_again(folder, toy):
    toy()
    (file,) = folder.glob("*/*.kernel")
    file.write_bytes(file.read_bytes()[:-9])
    assert (toy(), toy()) == ("compiled", "loaded")


def test_with_nowhere_to_write_each_run_compiles(folder, toy, monkeypatch):
    folder.touch()
    precompile.precompile(["toy:warm_up"], Control())
    assert (toy(), toy()) == ("compiled", "compiled")
    for name in ("FLEET", "POINTS", "MATRIX", "DIRECTED"):
        monkeypatch.setattr(precompile, name, ["toy:warm_up"])
    monkeypatch.setattr(precompile, "INSERTION", "toy:warm_up")
    with pytest.raises(tspgeo.TspGeoError, match="Set NUMBA_CACHE_DIR"):
        precompile.compile_all()


def test_another_process_fills_the_cache_and_the_clock_waits(folder, toy):
    started = time.perf_counter()
    with Control(jobs=1) as control:
        precompile.precompile(["toy:warm_up"], control)
    assert control.elapsed < (time.perf_counter() - started) / 2
    assert toy() == "loaded"


def test_if_that_process_fails_the_kernel_is_compiled_on_first_use(folder, toy):
    precompile.precompile(["toy:fail", "toy:warm_up"], Control(jobs=1))
    assert toy() == "compiled"


def test_ctrl_c_while_compiling_leaves_nothing_running(folder, toy):
    before = psutil.Process().children()
    control = Control(jobs=2)
    threading.Timer(0.2, setattr, (control, "interrupted", True)).start()
    with pytest.raises(Stopped):
        precompile.precompile(["toy:hang", "toy:warm_up"], control)
    assert set(psutil.Process().children()) <= set(before)


def test_a_worker_that_makes_no_progress_is_given_up(folder, toy, monkeypatch):
    monkeypatch.setattr(precompile, "_MOST_IDLE_SECONDS", 0.5)
    before = psutil.Process().children()
    precompile.precompile(["toy:hang", "toy:warm_up"], Control(jobs=1))
    assert set(psutil.Process().children()) <= set(before)
    assert toy() == "compiled"


def test_a_worker_shows_that_it_works(folder, toy, monkeypatch):
    sizes, wait = [], precompile._wait_while_they_work

    def measured(workers, output, control):
        wait(workers, output, control)
        sizes.append(os.fstat(output.fileno()).st_size)

    monkeypatch.setattr(precompile, "_wait_while_they_work", measured)
    precompile.precompile(["toy:work"], Control(jobs=1))
    assert precompile.is_cached("toy:work")
    assert sizes[0] > 0


def test_a_worker_waits_for_no_input_and_ends_with_its_parent(folder, toy, tmp_path):
    """On Windows, a thread that waits for input keeps SciPy from loading."""
    script = (
        "import sys; sys.path.append(sys.argv[1]);"
        "from tspgeo.solvers import control, precompile;"
        "precompile.precompile(['toy:report'], control.Control())"
    )
    report = tmp_path / "toy.py.json"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path]) as parent:
        while not report.exists():
            assert parent.poll() is None
            time.sleep(0.05)
        worker = psutil.Process(json.loads(report.read_text())["id"])
        parent.kill()
    deadline = time.monotonic() + 40
    with contextlib.suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_a_subroutine_is_compiled_once_for_signed_integers():
    same = compiling.inlined(lambda number: number)
    assert compiling.kernel(lambda a, b: same(a[0]) + same(b) + same(4))(np.int32([-1]), 2) == 5
    assert len(same.signatures) == 1


def test_after_compile_all_no_solve_compiles():
    precompile.compile_all()
    script = """
import numpy as np
from numba.core import event
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.solve import solve_problem

random = np.random.default_rng(0)
table, xy = random.random((200, 200)), random.random((200, 2))
with event.install_recorder("numba:compile") as compiled:
    for costs in ({"matrix": table}, {"matrix": table + table.T}, {"xy": xy}):
        solve_problem(Problem(**costs, closed=False, start=3), time_limit=0.5)
    solve_problem(Problem(xy=random.random((130_000, 2))), time_limit=2)
print({step.data["dispatcher"] for _, step in compiled.buffer})
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_small_layer_does_not_wait_for_the_compiler(sample_data):
    script = (
        "import sys, tspgeo; route = tspgeo.route(sys.argv[1]); route.explore();"
        "print(route.optimal, 'numba' in sys.modules)"
    )
    command = [sys.executable, "-c", script, os.fspath(sample_data / "cities.geojson")]
    assert subprocess.check_output(command, text=True).split() == ["True", "False"]


def test_a_disabled_compiler_is_refused_by_name(tmp_path):
    rows = (f"{row % 20},{row // 20 + row % 3 / 4}\n" for row in range(200))
    (tmp_path / "stops.csv").write_text("lon,lat\n" + "".join(rows))
    result = subprocess.run(
        [sys.executable, "-m", "tspgeo", "route", tmp_path / "stops.csv", "--no-map"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode != 0
    assert "Unset NUMBA_DISABLE_JIT" in " ".join(result.stderr.split())
    assert "Unexpected" not in result.stderr


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="bounds checks are off")
def test_bounds_checks_reach_subroutines():
    read = compiling.inlined(lambda values, index: values[index])
    with pytest.raises(IndexError):
        compiling.kernel(lambda values: read(values, 3))(np.zeros(3))
