"""Set up .venv beside this file when needed, then start what was asked for.

    python launch.py [--port N] [--no-browser] [--study STUDY.toml] ...   the dashboard
    python launch.py run|inspect|fetch|demo ...                           the `finescale` command
    python launch.py install EXTRA...                                     optional packages, ahead of need
    python launch.py test [--all] ...                                     the tests; with --all the slow ones too

Delete .venv to start afresh.
"""

import sys

# Keep the whole file to syntax that Python 3.6 can read, or this message never shows.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"Finescale needs Python 3.11 or newer, and this is {sys.version.split()[0]}. Get one at python.org.")

import json
import os
import platform
import re
import shutil
import signal
import subprocess
import time
import tomllib
import venv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parent
TOOLS = ("test", "lint")
LOCK, RECORD = "launch.lock", "launch.json"

# Importing compiles just the byte code that is used, in a fraction of the time that compiling all of it takes.
FIRST_IMPORTS = "import finescale.cli, finescale.study.execution.running, finescale_dashboard.page"

SUPPORTED = (
    "Finescale installs with Python 3.11 to 3.14 on Windows, Linux and Apple silicon with macOS 14 or newer, and with "
    "Python 3.11 to 3.13 on Intel Macs with macOS 13 or newer. Use one of those, or conda with environment.yml."
)


class SetUpError(Exception):
    """Its text names the cause and the cure."""


def say(text: str) -> None:
    """On the error stream, so that the output of `inspect --json` stays clean."""
    print(text, file=sys.stderr, flush=True)


def lacking_wheel(output: str) -> str:
    """The package for which uv found no ready-built version; nothing if it failed for another reason."""
    found = re.search(r"([\w.-]+)[^\s]*(?: and [^\s]+)? ha(?:s|ve) no (?:usable )?wheels", " ".join(output.split()))
    return found[1] if found else ""


def try_lock(file: IO[bytes]) -> bool:
    """The system frees this lock however its holder ends, so it can't go stale."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


class Environment:
    """The .venv of a checkout. Its record says what was installed, and is empty while an installer is at work."""

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, root / ".venv"
        self.python = self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self._held: list[int] = []
        self._said, self._cause = "", "The cause is above. Check the network and the disk, and try again."

    def wanted(self, extras: Sequence[str]) -> set[str]:
        """All that an install depends on. Edits to the source, to comments or to tools' settings are not in it."""
        project = tomllib.loads((self.root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        pins = (self.root / "constraints.txt").read_text(encoding="utf-8").splitlines()
        return {
            *project["dependencies"],
            *(requirement for extra in extras for requirement in project["optional-dependencies"][extra]),
            *(f"script {name} = {target}" for name, target in project["scripts"].items()),
            *(f"pin {line}" for line in pins if line.strip() and not line.startswith("#")),
        }

    def _record(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / RECORD).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _write(self, record: dict[str, Any]) -> None:
        (self.folder / RECORD).write_text(json.dumps(record), encoding="utf-8")

    def _ask(self, *arguments: str) -> str:
        """What its Python prints; nothing if that fails or is gone."""
        try:
            answer = subprocess.run([self.python, "-I", *arguments], capture_output=True, stdin=subprocess.DEVNULL)
        except OSError:
            return ""
        return "" if answer.returncode else answer.stdout.decode(errors="replace").strip()

    def _version(self) -> str:
        """Nothing unless its Python is new enough and knows that it is in an environment."""
        return self._ask("-c", "import sys, tomllib; assert sys.prefix != sys.base_prefix; print(sys.version_info[:2])")

    def _landmarks(self) -> list[str]:
        """Paths whose loss shows damage, and few enough to look for at every start."""
        packages = "Lib/site-packages" if os.name == "nt" else "lib/*/site-packages"
        found = (path for inner in ("*", "*/__init__.py") for path in self.folder.glob(f"{packages}/{inner}"))
        return [str(path.relative_to(self.folder)) for path in found if not path.match("*.*-info")]

    def fault(self) -> str:
        """Why it must be made anew; nothing if it is sound. One that the user made is kept if it works."""
        record, version = self._record(), self._version()
        if not (self.folder / RECORD).exists():
            return "" if version else "there is no usable one"
        if not record:
            return "the last set-up didn't finish"
        if record.get("root") != str(self.root):
            return "the folder has moved"
        if record.get("python") != version:
            return "its Python is gone or has changed"
        return "" if all((self.folder / path).exists() for path in record["landmarks"]) else "parts of it are missing"

    def ready(self, extras: Sequence[str]) -> bool:
        return self.wanted(extras) <= set(self._record().get("installed", ())) and not self.fault()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        names = {path.name for path in self.folder.glob("*")}
        if self.folder.is_file() or (names and not names & {"pyvenv.cfg", LOCK}):
            raise SetUpError(f"{self.folder} is not a virtual environment, so it is left alone. Move it away.")
        self.folder.mkdir(exist_ok=True)
        with (self.folder / LOCK).open("ab") as file:
            if not try_lock(file):
                say("Waiting for another launch to finish setting up.")
                while not try_lock(file):
                    time.sleep(0.2)
            # An installer that outlives a killed launch inherits the lock, and keeps the next launch waiting.
            self._held = [] if os.name == "nt" else [file.fileno()]
            yield

    def _run(self, *arguments: str, **variables: str) -> bool:
        """Run its Python, passing on what that says as it comes, and keeping it to find the cause of a failure."""
        command, lines = [str(self.python), "-I", *arguments], []
        with subprocess.Popen(
            command,
            cwd=self.root,
            env={**variables, **os.environ},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=self._held,
            errors="replace",
        ) as process:
            try:
                for line in process.stdout or ():
                    say(line.rstrip())
                    lines.append(line)
            except BaseException:
                process.kill()
                raise
        self._said = "".join(lines)
        return process.returncode == 0

    def create(self) -> None:
        for path in self.folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path.name not in (LOCK, RECORD):
                path.unlink()
        venv.create(self.folder, symlinks=os.name != "nt")

    def install(self, extras: Sequence[str]) -> bool:
        """With uv, which is many times quicker, or else with pip, which knows more of a user's network.

        Only wheels are taken: compiling needs tools that few laptops have, and fails late and obscurely. The project
        itself compiles nothing, but uv must be told that it may build it.
        """
        wheels, pins = ("--only-binary", ":all:"), ("-c", "constraints.txt")
        pip = ("-m", "pip", "--disable-pip-version-check", "install", *wheels)
        uv = ("-m", "uv", "pip", "install", "-p", str(self.python), *wheels, "--no-binary", "finescale")
        project = ("-e", f".[{','.join(extras)}]" if extras else ".")
        say("[1/3] Getting the installer")
        if not self._ask("-m", "pip", "--version") and not self._ask("-m", "ensurepip", "--default-pip"):
            raise SetUpError("This Python can't put pip in .venv. On Debian or Ubuntu, install python3-venv.")
        has_uv = self._run(*pip, "--quiet", *pins, "uv")
        say("[2/3] Installing the tested versions of the packages")
        settings = self._ask("-m", "pip", "config", "list")
        indexes = re.findall(r"(?m)^(?:global|install|:env:)\.index-url='(.+)'", settings)
        mirror = {"UV_DEFAULT_INDEX": os.environ.get("PIP_INDEX_URL", indexes[-1])} if indexes else {}
        installed = has_uv and self._run(*uv, *pins, *project, **mirror)
        if has_uv and not installed and lacking_wheel(self._said):
            say(f"The tested {lacking_wheel(self._said)} has no wheel for this computer, so other versions are tried.")
            installed = self._run(*uv, *project, **mirror)
            package = "" if installed else lacking_wheel(self._said)
            if package:
                system = f"Python {platform.python_version()} on {platform.platform(terse=True)}, {platform.machine()}"
                self._cause = f"No ready-built {package} exists for {system}. {SUPPORTED}"
                return False
        if not installed:
            say("uv could not do it, so pip will try.")
            if not self._run(*pip, *pins, *project):
                return False
        say("[3/3] Compiling")
        return self._run("-c", FIRST_IMPORTS)

    def prepare(self, extras: Sequence[str]) -> None:
        if self.ready(extras):
            return
        with self._locked():
            if self.ready(extras):
                return
            start, fault, before, wanted = time.monotonic(), self.fault(), self._record(), self.wanted(extras)
            say(f"Making {self.folder}, since {fault}." if fault else f"Bringing {self.folder} up to date.")
            self._write({})
            if fault:
                self.create()
            if not self.install(extras):
                if before and not fault:  # failing to add the test tools when offline mustn't cost the dashboard
                    self._write(before)
                raise SetUpError(f"The set-up failed. {self._cause}")
            if not fault and self.wanted(()) <= set(before.get("installed", ())):
                wanted |= set(before["installed"])  # only an extra was added, and the earlier ones are still there
            found = {"root": str(self.root), "python": self._version(), "landmarks": self._landmarks()}
            self._write({**found, "installed": sorted(wanted)})
            say(f"Set up in {time.monotonic() - start:.0f} s.")


def plan(arguments: Sequence[str], root: Path) -> tuple[Sequence[str], list[str]]:
    """The extras that a command line needs, and the module to run with its arguments."""
    first, *rest = arguments or ["-"]
    if first == "install":
        known = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
        if not rest or set(rest) - set(known):
            raise SetUpError(f"Name the extras to install, from: {', '.join(known)}.")
        return rest, ["finescale", "--version"]
    if first != "test":
        dashboard = first.startswith("-") and first != "--version"
        return (), ["finescale_dashboard" if dashboard else "finescale", *arguments]
    # pytest finds the tests by itself only from the root.
    tests, paths = root / "tests", [Path(argument.partition("::")[0]).resolve() for argument in rest if argument]
    found = Path.cwd() == root or any(path.is_relative_to(tests) and path.exists() for path in paths)
    # Each worker loads all the tests, which pays only for the whole suite. A file's tests share their fits and servers.
    whole_suite = set(rest) <= {"--all", "-q", "-v", "-x"}
    workers = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"] if whole_suite else []
    return TOOLS, ["pytest", "-c", str(root / "pyproject.toml"), *workers, *([] if found else [str(tests)]), *rest]


def hand_over(python: Path, module: Sequence[str]) -> int:
    """Become the command, so that signals and the exit status are its own and nothing can be left behind."""
    command = [str(python), "-P", "-m", *module]  # -P: a user's numpy.py in the working folder is not imported
    variables = {**os.environ, "PATH": os.pathsep.join([str(python.parent), *os.get_exec_path()])}
    variables["FINESCALE_LAUNCHER"] = str(ROOT / "launch.py")  # through which an extra is installed when it is needed
    if os.name != "nt":
        os.execve(python, command, variables)
    # Windows can't replace a process. Its console sends Ctrl+C to both, so this one only has to wait.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command, env=variables)


def main(arguments: Sequence[str]) -> int:
    # As an exception, the signal also ends a running installer.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    environment = Environment(ROOT)
    try:
        extras, module = plan(arguments, ROOT)
        if list(arguments) in (["-h"], ["--help"]):
            print(__doc__, flush=True)
            if not environment.ready(extras):
                return 0
        environment.prepare(extras)
        return hand_over(environment.python, module)
    except SetUpError as error:
        say(f"Error: {error}")
    except OSError as error:
        say(f"Error: {error}. Check that the folder is complete and writable, and that nothing else is using .venv.")
    except KeyboardInterrupt:
        say("Interrupted. Give the same command to set up again.")
        return 130
    return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
