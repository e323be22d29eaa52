"""Use an installed Finescale as a new user would, away from the checkout. Run it with that environment's Python."""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS, PACKAGES = Path(sysconfig.get_path("scripts")), Path(sysconfig.get_path("purelib"))


def files_in(folder: Path) -> set[Path]:
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in found}


def check_contents() -> None:
    for name in ("finescale", "finescale_dashboard"):
        assert Path(find_spec(name).origin).is_relative_to(PACKAGES), f"{name} comes from outside the environment"
    lessons = files_in(ROOT / "assets" / "lessons")
    assert lessons, "assets/lessons is empty"
    assert files_in(PACKAGES / "finescale_dashboard" / "lessons") == lessons, "the installed lessons differ"


def check_run(folder: Path) -> None:
    for arguments in (["demo", "demo"], ["run", "demo/study.toml", "--out", "results"]):
        subprocess.run([SCRIPTS / "finescale", *arguments], cwd=folder, check=True, timeout=300)
    assert ",iqd," in (folder / "results" / "scores.csv").read_text(encoding="utf-8")
    assert list(folder.glob("results/*/xstar-trend.*.nc"))


def check_dashboard(folder: Path) -> None:
    """The page, and every script that it loads from the server."""
    log, fetch = folder / "dashboard.log", build_opener(ProxyHandler({})).open
    command = [SCRIPTS / "finescale-dashboard", "--port", "0", "--no-browser", "--study", "demo/study.toml"]
    with log.open("w") as output, subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as server:
        try:
            deadline = time.monotonic() + 180
            while not (found := re.search(r"http://localhost:\d+/", log.read_text(encoding="utf-8"))):
                assert server.poll() is None and time.monotonic() < deadline, "the dashboard didn't start"
                time.sleep(0.2)
            page = fetch(found[0], timeout=180).read().decode()
            scripts = re.findall(r'<script[^>]* src="/?(static/[^"]+)"', page)
            assert "<title>Finescale" in page and scripts, page[:2000]
            assert all(fetch(found[0] + script, timeout=60).read() for script in scripts)
        finally:
            server.terminate()
            print(log.read_text(encoding="utf-8"), end="")
    assert "Traceback" not in log.read_text(encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FINESCALE_CACHE"] = str(Path(scratch, "cache"))
        check_run(Path(scratch))
        check_dashboard(Path(scratch))
    check_contents()
    print(f"The install works on Python {sys.version.split()[0]}.")
