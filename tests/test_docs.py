"""The commands and examples in the README and the manual work, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from docs.tools import reference
from finescale.cli import main
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options
from finescale.study.config.study_file import parse_study
from finescale.study.inputs.demo import demo_study
from tests.studies import first_run, result

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    """What follows `python launch.py` and is passed on to `finescale`."""
    lines = [shlex.split(line, comments=True)[2:] for block in blocks(page, "sh") for line in block.splitlines()]
    return [line for line in lines if line and line[0] in ("demo", "inspect", "run")]


@pytest.mark.slow
def test_the_tutorials_commands_run_and_hold_the_readmes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [main(command) for command in commands("docs/tutorial.md")] == [0, 0, 0]
    assert len(list(tmp_path.glob("results/Kjeldstad/*.nc"))) == 4
    assert commands("README.md")
    assert all(command in commands("docs/tutorial.md") for command in commands("README.md"))
    for path in tmp_path.rglob("*.nc"):
        path.unlink()


def test_the_example_study_is_valid():
    assert parse_study(blocks("docs/study-file.md", "toml")[0], "example").options.preset == "published"


def test_the_example_method_can_be_added(monkeypatch):
    module = {"__name__": "warmer"}
    exec(blocks("docs/architecture.md", "python")[0], module)
    monkeypatch.setitem(CATALOGUE, "warmer", module["METHODS"][0])
    run = first_run(demo_study().changed(methods=["warmer"], train=[1957, 1960], target=[2091, 2094]))
    assert 1 < result(run.simulated)[0].values.mean() - result(run.area.training)[0].values.mean() < 8


@pytest.mark.parametrize("page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_that_of_the_code():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "Run: python -m docs.tools.reference"


def test_the_reference_has_every_option():
    assert set(re.findall(r"^\| `(\w+)`", reference.page(), re.MULTILINE)) == set(Options.model_fields)


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("## The manual")[2]
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", table)) == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_worked_examples_studies_are_valid():
    check, what_if, rehearsal = blocks("docs/worked-example.md", "toml")
    assert parse_study(check + what_if, "future").models_for("wg-joint") == ["warmer"]
    assert parse_study(rehearsal, "rehearsal").runoff.demo
