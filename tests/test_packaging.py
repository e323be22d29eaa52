"""pyproject.toml, constraints.txt, environment.yml and the shipped studies agree with each other and the source."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from finescale.data.download.studies import ELEVATION_FILE, SENORGE_NAMES, year_file
from finescale.study.config.study_file import parse_study

ROOT = Path(__file__).resolve().parents[1]
CONDA_NAMES = {"dask-core": "dask", "geoviews-core": "geoviews", "matplotlib-base": "matplotlib"}


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def by_name(requirements):
    return {canonicalize_name(one.name): one.specifier for one in map(Requirement, requirements)}


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]
PINS = [line for line in read("constraints.txt").splitlines() if not line.startswith("#")]


def test_environment_file_agrees_with_pyproject():
    *listed, through_pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    found = {CONDA_NAMES.get(name, name): versions for name, versions in by_name(listed).items()}
    assert found == by_name([*PROJECT["dependencies"], "python" + PROJECT["requires-python"], "pip"])
    assert through_pip == {"pip": ["-e ."]}


def test_constraints_are_versions_only():
    assert [line for line in PINS if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [\w .'<>=!()]+)?", line)] == []
    assert "://" not in read("constraints.txt")


@pytest.mark.parametrize("platform", ["linux", "win32"])
@pytest.mark.parametrize("python", ["3.11.7", "3.12.1", "3.13.0"])
def test_every_dependency_has_one_pin_that_it_allows(python, platform):
    machine = {"python_full_version": python, "sys_platform": platform, "platform_machine": "x86_64"}
    pins = [pin for pin in map(Requirement, PINS) if pin.marker is None or pin.marker.evaluate(machine)]
    extras = [one for extra in ("launch", "test", "lint", "docs") for one in PROJECT["optional-dependencies"][extra]]
    for name, allowed in by_name([*PROJECT["dependencies"], *extras]).items():
        versions = [one.version for pin in pins if pin.name == name for one in pin.specifier]
        assert len(versions) == 1 and versions[0] in allowed, f"{name}: renew constraints.txt as its header says"


def test_the_source_imports_only_what_it_declares():
    imported = set()
    for path in [*ROOT.glob("engine/**/*.py"), *ROOT.glob("dashboard/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    outside = imported - sys.stdlib_module_names - {"finescale", "finescale_dashboard"}
    declared, owners = by_name(PROJECT["dependencies"]).keys(), packages_distributions()
    assert "numpy" in outside
    assert [name for name in outside if not declared & set(map(canonicalize_name, owners.get(name, [name])))] == []


@pytest.mark.parametrize("name", ["yuan-2019-temperature", "yuan-2021-precipitation"])
def test_case_studies_are_the_papers_on_the_files_that_fetch_writes(name):
    study = parse_study(read(f"assets/studies/{name}.toml"), name)
    assert name.endswith(study.variable)
    assert (study.options.preset, study.train, study.target) == ("published", (1957, 1986), (1987, 2005))
    assert (len(study.catchments.select), len(study.models)) == (9, 2)
    observations = study.observations
    assert observations.files == (year_file(study.variable, "*"),)
    assert (observations.name, observations.elevation) == (SENORGE_NAMES[study.variable], ELEVATION_FILE)
