"""MkDocs hooks that make a site of Markdown which is written to be read in the repository.

The README becomes the first page. Whatever else a page links to outside docs/ is copied in, so a link to a missing
file stays broken and fails the strict build.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import finescale

ROOT = Path(__file__).parents[2]
_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#]+")
_MEMBERS = {"Study": "\n    options:\n      members: [of, changed]"}


def _in_site(path: str) -> str:
    """Where a file of the repository is in the site. Source files are shown as text."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    if path in _PAGES:
        return _PAGES[path]
    return f"repository/{path}" if path.endswith((".png", ".ipynb")) else f"repository/{path}.txt"


def _target(link: str, page: File) -> str:
    """The file of the repository that a page's link leads to."""
    folder = "" if page.src_uri in _PAGES.values() else "docs"
    return posixpath.normpath(posixpath.join(folder, link))


def _python_reference() -> str:
    names = [name for name in finescale.__all__ if name != "__version__"]
    entries = [f"::: finescale.{name}{_MEMBERS.get(name, '')}" for name in names]
    opening = "These are the docstrings of the public names. [Python](python.md) shows how to use them together."
    return "\n\n".join(["# Python reference", opening, *entries])


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path, name in _PAGES.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / path)))
    files.append(File.generated(config, "python-reference.md", content=_python_reference()))
    linked = {
        _target(link, page) for page in files.documentation_pages() for link in _LINK.findall(page.content_string)
    }
    for path in sorted(linked):
        if (ROOT / path).is_file() and files.get_file_from_path(_in_site(path)) is None:
            files.append(File.generated(config, _in_site(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    return _LINK.sub(lambda link: _in_site(_target(link[0], page.file)), markdown)
