"""A read-only installation with no home folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import finescale


def test_compiled_functions_work_where_neither_the_package_nor_the_home_can_be_written(tmp_path):
    package = Path(finescale.__file__).parent
    copy = shutil.copytree(package, tmp_path / "finescale", ignore=shutil.ignore_patterns("__pycache__"))
    # A file where a folder is wanted stops even the superuser, whom permissions don't.
    for blocked in (*(path.with_name("__pycache__") for path in copy.rglob("__init__.py")), tmp_path / "home"):
        blocked.touch()
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("FINESCALE", "NUMBA", "XDG"))}
    code = "from finescale.stats import reordering; print(reordering.__file__)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=kept | {"HOME": str(tmp_path / "home")}, capture_output=True
    )
    assert done.returncode == 0 and str(copy) in done.stdout.decode(), done.stderr.decode()
    assert sys.platform == "win32" or b"nothing is kept between starts" in done.stderr
