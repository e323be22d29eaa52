"""The launcher's decisions, on real but empty environments: the installer is replaced, so nothing is fetched."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest

import launch

PYPROJECT = """[project]
dependencies = ["numpy"]
optional-dependencies = {test = ["pytest"], lint = ["ruff"]}
scripts = {finescale = "finescale.cli:main"}
"""
COMMAND = """import os, sys, time
print(os.getcwd(), *sys.argv[1:], sep="|", flush=True)
if "--wait" in sys.argv:
    time.sleep(30)
sys.exit(2)
"""


class Offline(launch.Environment):
    """Its installer writes two stand-in packages, and notes what it was asked for."""

    def __init__(self, root, outcome=True):
        super().__init__(root)
        self.outcome, self.installs = outcome, []

    @property
    def packages(self):
        return next(self.folder.glob("**/site-packages"))

    def install(self, extras):
        self.installs.append(tuple(extras))
        for name in ("finescale", "finescale_dashboard"):
            (self.packages / name).mkdir(exist_ok=True)
            (self.packages / name / "__init__.py").touch()
            (self.packages / name / "__main__.py").write_text(f"print({name!r}, end='|')\n{COMMAND}")
        if self.outcome is KeyboardInterrupt:
            raise KeyboardInterrupt
        return self.outcome


@pytest.fixture
def root(tmp_path):
    folder = tmp_path.resolve() / "my [checkout]"
    folder.mkdir()
    (folder / "pyproject.toml").write_text(PYPROJECT)
    (folder / "constraints.txt").write_text("numpy==2.0\n")
    shutil.copy(launch.__file__, folder)
    return folder


@pytest.fixture
def made(root):
    """A finished environment, with a file by which to tell whether it has been made anew."""
    environment = Offline(root)
    environment.prepare(())
    environment.installs.clear()
    (environment.folder / "old").touch()
    return environment


def kept(environment):
    return (environment.folder / "old").exists()


@pytest.mark.parametrize(
    ("name", "text", "installs"),
    [
        ("pyproject.toml", PYPROJECT + "[tool.ruff]\nline-length = 99\n", 0),
        ("pyproject.toml", PYPROJECT.replace("pytest", "hypothesis"), 0),
        ("constraints.txt", "# A comment\nnumpy==2.0\n", 0),
        ("pyproject.toml", PYPROJECT.replace("numpy", "numpy>=2"), 1),
        ("constraints.txt", "numpy==2.1\n", 1),
    ],
)
def test_only_changed_dependencies_are_installed_again(made, name, text, installs):
    (made.root / name).write_text(text)
    made.prepare(())
    made.prepare(())
    assert len(made.installs) == installs and kept(made)


def test_tools_are_added_once_and_only_for_the_tests(made):
    for arguments in ([], ["run"], ["test"], [], ["test"]):
        made.prepare(launch.plan(arguments, made.root)[0])
    assert made.installs == [("test", "lint")] and kept(made)


def test_failing_to_add_the_tools_leaves_the_dashboard_ready(made):
    with pytest.raises(launch.SetUpError, match="network"):
        Offline(made.root, outcome=False).prepare(launch.TOOLS)
    assert made.ready(()) and not made.ready(launch.TOOLS)


def interrupt(environment):
    with pytest.raises(KeyboardInterrupt):
        Offline(environment.root, outcome=KeyboardInterrupt).prepare(launch.TOOLS)


@pytest.mark.parametrize(
    "damage",
    [
        interrupt,
        lambda environment: environment.python.unlink(),
        lambda environment: (environment.folder / "pyvenv.cfg").unlink(),
        lambda environment: (environment.packages / "finescale" / "__init__.py").unlink(),
        lambda environment: (environment.folder / launch.RECORD).write_text('{"root": '),
    ],
    ids=["interrupted", "python", "settings", "package", "record"],
)
def test_a_damaged_environment_is_made_anew(made, damage):
    damage(made)
    made.prepare(())
    assert made.installs == [()] and made.ready(()) and not kept(made)


def test_a_moved_folder_is_set_up_again(made):
    moved = Offline(made.root.rename(made.root.with_name("elsewhere")))
    assert "moved" in moved.fault()
    moved.prepare(())
    assert moved.ready(()) and not kept(moved)


def test_an_environment_that_the_user_made_is_kept(made):
    for name in (launch.LOCK, launch.RECORD):
        (made.folder / name).unlink()
    made.prepare(())
    assert made.installs == [()] and kept(made)


def test_a_folder_that_is_no_environment_is_left_alone(root):
    (root / ".venv").mkdir()
    (root / ".venv" / ".thesis").touch()
    with pytest.raises(launch.SetUpError, match="not a virtual environment"):
        Offline(root).prepare(())
    assert [path.name for path in (root / ".venv").iterdir()] == [".thesis"]


def test_launches_at_once_install_once(root):
    class Slow(Offline):
        def install(self, extras):
            time.sleep(0.3)
            return super().install(extras)

    launches = [Slow(root) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda one: one.prepare(()), launches))
    assert sum(len(one.installs) for one in launches) == 1 and launches[0].ready(())


@pytest.mark.parametrize(
    ("arguments", "module"),
    [([], "finescale_dashboard"), (["--study", "a b.toml"], "finescale_dashboard"), (["report", "x"], "finescale")],
)
def test_arguments_working_folder_and_status_are_passed_on(made, tmp_path, arguments, module):
    (tmp_path / f"{module}.py").write_text("raise RuntimeError('a file of the user was imported')")
    command = [sys.executable, made.root / "launch.py", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "")
    assert done.stdout.strip().split("|") == [module, str(tmp_path.resolve()), *arguments]


@pytest.mark.skipif(os.name == "nt", reason="Windows can't send these signals to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_server_too(made, number):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, made.root / "launch.py", "--wait"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=as_in_a_terminal) as process:
        assert b"--wait" in process.stdout.readline()
        process.send_signal(number)
        process.communicate(timeout=20)  # a server left behind would hold the pipe open
    assert process.returncode == -number


def test_pytest_finds_the_tests_from_any_folder(monkeypatch):
    monkeypatch.chdir(launch.ROOT / "tests")
    whole = str(launch.ROOT / "tests")
    assert whole in launch.plan(["test", "-k", "launch"], launch.ROOT)[1]
    assert whole not in launch.plan(["test", f"{Path(__file__).name}::test_x"], launch.ROOT)[1]


def test_an_old_python_gets_a_message():
    source = Path(launch.__file__).read_text(encoding="utf-8")
    old = "import ast, sys; text = sys.stdin.read(); ast.parse(text, feature_version=(3, 7)); "
    old += "sys.version_info = (3, 10); sys.modules['tomllib'] = None; exec(text)"
    done = subprocess.run([sys.executable, "-c", old], input=source, capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.startswith("Finescale needs Python 3.11 or newer")


NO_WHEEL = (
    "error: No solution found\n  cause: Because numba>=0.61.0 has no\n  usable wheels and finescale depends on it"
)


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([NO_WHEEL, NO_WHEEL], "No ready-built numba exists for Python 3"),
        (["dns error"] * 2, "network"),
        ([NO_WHEEL], ""),
    ],
)
def test_only_wheels_are_installed_and_a_failure_names_its_true_cause(root, answers, message):
    class Scripted(launch.Environment):
        def _ask(self, *arguments):
            return "yes"

        def _run(self, *arguments, **variables):
            if "-e" not in arguments:
                return True
            assert "--only-binary" in arguments
            assert "uv" not in arguments or arguments[arguments.index("--no-binary") + 1] == "finescale"
            pinned.append("constraints.txt" in arguments)
            self._said = left.pop(0) if left else ""
            return not self._said

    left, pinned = list(answers), []
    with pytest.raises(launch.SetUpError, match=message) if message else nullcontext():
        Scripted(root).prepare(())
    assert pinned == [True, message == "network"]


def test_an_extra_is_added_without_forgetting_the_others(made):
    for arguments in (["install", "test"], ["install", "lint"], ["test"]):
        made.prepare(launch.plan(arguments, made.root)[0])
    assert made.installs == [("test",), ("lint",)]
    with pytest.raises(launch.SetUpError, match="from: test, lint"):
        launch.plan(["install", "tset"], made.root)
