"""Check that set-up needs no compiler on any computer that the README claims, or renew constraints.txt.

python .ci/wheels.py            resolve with wheels only, for each system and Python
python .ci/wheels.py --renew    pin what pyproject.toml has gained; add --upgrade to take the newest of everything
"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# For each system: uv's name of it, the oldest macOS, and the Pythons. numba has no wheels for Intel Macs after 3.13.
SYSTEMS = {
    "Windows": ("x86_64-pc-windows-msvc", "", PYTHONS),
    "Linux": ("x86_64-manylinux_2_28", "", PYTHONS),
    "Apple silicon": ("aarch64-apple-darwin", "14.0", PYTHONS),
    "Intel Mac": ("x86_64-apple-darwin", "13.0", PYTHONS[:3]),
}
_NO_MAC, _NO_INTEL_MAC = "sys_platform != 'darwin'", "(sys_platform != 'darwin' or platform_machine != 'x86_64')"
LOOSE = dict.fromkeys(("cf-units", "netcdf4", "pyproj", "rasterio"), _NO_MAC) | dict.fromkeys(
    ("llvmlite", "numba", "numpy"), _NO_INTEL_MAC
)
"""Where a pin holds, for packages whose newest wheels leave out older Macs. Those get the newest that has one."""
HEADER = "# The tested versions, written by: python .ci/wheels.py --renew\n"


def _compile(*arguments: str, **variables: str) -> subprocess.CompletedProcess[str]:
    command = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "compile",
        "--quiet",
        "pyproject.toml",
        "--no-header",
        "--no-annotate",
    ]
    extras = [f"--extra={name}" for name in ("launch", "test", "lint", "docs")]
    environment = os.environ | variables
    return subprocess.run([*command, *extras, *arguments], cwd=ROOT, env=environment, capture_output=True, text=True)


def _loosened(line: str) -> str:
    pin, _, marker = line.partition(" ; ")
    markers = [f"({marker})" if " or " in marker else marker, LOOSE.get(pin.partition("==")[0], "")]
    return f"{pin} ; {' and '.join(filter(None, markers))}" if markers[1] else line


def renew(*flags: str) -> int:
    done = _compile("--universal", "--python-version=3.11", "--output-file=constraints.txt", *flags)
    if done.returncode == 0:
        lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
        pins = [_loosened(line) for line in lines if re.match(r"\w", line)]
        (ROOT / "constraints.txt").write_text(HEADER + "\n".join(pins) + "\n", encoding="utf-8")
    print(done.stderr, end="")
    return done.returncode


def _problem(system: str, python: str) -> str:
    platform, macos, _ = SYSTEMS[system]
    flags = f"--python-platform={platform}", f"--python-version={python}", "--only-binary=:all:"
    done = _compile(*flags, "--constraint=constraints.txt", **({"MACOSX_DEPLOYMENT_TARGET": macos} if macos else {}))
    return f"{system}, Python {python}: {done.stderr}" if done.returncode else ""


def check() -> int:
    cases = [(system, python) for system, (_, _, pythons) in SYSTEMS.items() for python in pythons]
    with ThreadPoolExecutor(4) as pool:
        problems = list(filter(None, pool.map(lambda case: _problem(*case), cases)))
    print(*problems, f"{len(cases) - len(problems)} of {len(cases)} systems and Pythons have every wheel.", sep="\n")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(renew(*sys.argv[2:]) if sys.argv[1:2] == ["--renew"] else check())
