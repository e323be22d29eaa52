"""The built-in lessons, and small lesson files for tests."""

import tomli_w

from finescale_dashboard.state.lesson_files import lesson_paths

BUILT_IN = lesson_paths(None)
SMALLEST = {"version": 2, "title": "Tørr vår", "question": "Why?", "steps": ["Look."], "answer": "Because."}


def written(folder, name="own", **keys):
    path = folder / f"{name}.toml"
    content = {key: value for key, value in (SMALLEST | keys).items() if value is not None}
    path.write_text(tomli_w.dumps(content), encoding="utf-8")
    return path
