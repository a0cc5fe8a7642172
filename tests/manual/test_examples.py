"""The examples in the README and the manual, run as a reader would run them."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import tspgeo
from tspgeo.cli.app import app, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = ("bash", "console", "python", "pycon")


def blocks(page, languages):
    found = re.findall(r"^```(.*)\n((?:.*\n)*?)```$", page.read_text("utf-8"), re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


@pytest.fixture
def run(page, capsys):
    """Run a tspgeo command line, with `<` and `>` as a shell reads them."""

    def in_new_process(arguments, stdin):
        done = subprocess.run(
            [sys.executable, "-m", "tspgeo", *arguments],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        )
        return done.returncode, done.stdout, done.stderr

    def in_this_process(arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as exited:
            main(arguments)
        return exited.value.code, *capsys.readouterr()

    def run(command):
        program, *words = shlex.split(command)
        assert program == "tspgeo"
        files = {sign: words.pop(words.index(sign) + 1) for sign in "<>" if sign in words}
        arguments = [word for word in words if word not in files]
        # A new process costs a second, so only the README and piped input get one.
        if page.name == "README.md" or "<" in files:
            stdin = Path(files["<"]).read_text("utf-8") if "<" in files else ""
            status, printed, messages = in_new_process(arguments, stdin)
        else:
            status, printed, messages = in_this_process(arguments)
        assert status == 0, f"{command}\n{messages}"
        # A page that is about a warning quotes its beginning.
        warned = [line for line in messages.splitlines() if "Warning" in line]
        assert [line for line in warned if line[:50] not in page.read_text("utf-8")] == [], command
        return printed

    return run


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, RUNNABLE)], ids=lambda page: page.name
)
def test_examples_run(page, run, tmp_path, monkeypatch, sample_data):
    shutil.copytree(sample_data, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr("tspgeo.solvers.solve.SOLVERS._registered", {})
    names = {}
    for language, text in blocks(page, RUNNABLE):
        if language == "python":
            exec(text, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
            names |= examples.globs
        elif language == "bash":
            for command in text.splitlines():
                run(command)
        else:
            command, _, expected = text.removeprefix("$ ").partition("\n")
            printed = run(command)
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), (
                printed
            )


@pytest.mark.parametrize("name", ["route", "plan"])
def test_commands_on_the_readers_own_files_have_real_options(name):
    command = typer.main.get_command(app).commands[name]
    texts = [command.epilog, *(text for page in PAGES for _, text in blocks(page, ["text"]))]
    lines = re.findall(f"^tspgeo {name} (.*)", "\n".join(texts).replace("\\\n", ""), re.MULTILINE)
    assert len(lines) > 5
    for line in lines:
        assert command.make_context(name, shlex.split(line)).params["source"]


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    links = set(re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[0].read_text("utf-8")))
    assert [link for link in links if not (ROOT / link).exists()] == []
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= links


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: tspgeo\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    errors = re.findall(r"^class (\w+)", (ROOT / "tspgeo/errors.py").read_text("utf-8"), re.M)
    assert {*listed, *errors} - {"errors"} == set(tspgeo.__all__)
