"""An upload button. The browser sends a piece only when the last is on disk, so size costs the server no memory."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from finescale.study.analysis import InputError
from finescale.study.analysis.resources import limits, remove
from finescale_dashboard.server.allowed_files import AllowedFiles, upload_name
from finescale_dashboard.widgets.theme import themed

UPLOADS_IN_ALL = 10
"""A visitor may keep this many times the largest upload."""

_SCRIPT = """
const PIECE = 2_000_000
export function render({model, el}) {
  const input = Object.assign(document.createElement("input"), {type: "file", multiple: model.several, hidden: true})
  const button = Object.assign(document.createElement("button"), {textContent: "Upload"})
  button.setAttribute("aria-label", `Upload ${model.what}`)
  input.dataset.upload = model.what
  let answer = null
  model.on("msg:custom", accepted => answer?.(accepted.accepted))
  const ask = message => new Promise(resolve => { answer = resolve; model.send_msg(message) })
  async function send(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0)
    let sent = 0
    if (!await ask({step: "begin"})) return
    for (const file of files) {
      if (!await ask({step: "file", name: file.name, size: file.size})) return
      for (let start = 0; start < file.size; start += PIECE) {
        const data = await file.slice(start, start + PIECE).arrayBuffer()
        if (!await ask({step: "piece", data})) return
        button.textContent = `${Math.floor(100 * (sent += data.byteLength) / total)}%`
      }
    }
    await ask({step: "end"})
  }
  async function upload(chosen) {
    if (button.disabled || !chosen.length) return
    button.disabled = true
    try { await send([...chosen].slice(0, model.several ? undefined : 1)) }
    catch { await ask({step: "unreadable"}) }
    finally { Object.assign(button, {disabled: false, textContent: "Upload"}); input.value = "" }
  }
  button.onclick = () => input.click()
  input.onchange = () => upload(input.files)
  button.ondragover = event => event.preventDefault()
  button.ondrop = event => { event.preventDefault(); upload(event.dataTransfer.files) }
  el.append(button, input)
}
"""
_STYLE = """
button { width: 76px; height: 37px; font: inherit; font-size: 13px; color: #16507a; background: none; cursor: pointer;
  border: 1px solid #8aa7bc; border-radius: 6px; }
button:hover { background: #eef4f8; }
"""


class UploadReceiver:
    """Writes an upload to disk. Its files are offered only when all are whole; a refusal removes them."""

    def __init__(self, allowed: AllowedFiles) -> None:
        self._allowed = allowed
        self._folder: Path | None = None
        self._sizes: dict[Path, int] = {}
        self._room = 0

    def take(self, message: Any) -> list[Path]:
        """Handle one message from the browser. The last one returns the files, and the others an empty list."""
        try:
            return self._take(message)
        except InputError:
            self._discard()
            raise
        except OSError as error:
            self._discard()
            raise InputError(
                f"The upload can't be saved: {error.strerror}. Try a smaller file or a shorter name."
            ) from None

    def _take(self, message: Any) -> list[Path]:
        match message:
            case {"step": "begin"}:
                self._discard()
                kept = sum(file.stat().st_size for file in self._allowed.private.rglob("*") if file.is_file())
                self._folder, self._room = self._allowed.new_folder(), UPLOADS_IN_ALL * limits.UPLOAD_BYTES - kept
            case {"step": "file", "name": str(name), "size": int(size)} if self._folder:
                path = self._folder / upload_name(name)
                self._allow(path, size, size)
                path.touch(exist_ok=False)
                self._sizes[path] = size
            case {"step": "piece", "data": bytes() | memoryview() as data} if self._sizes:
                path = next(reversed(self._sizes))
                self._allow(path, path.stat().st_size + len(data), len(data))  # the stated size is only a claim
                with path.open("ab") as file:
                    self._room -= file.write(data)
            case {"step": "end"} if self._sizes and all(path.stat().st_size == n for path, n in self._sizes.items()):
                files, self._sizes, self._folder = list(self._sizes), {}, None
                return files
            case _:
                raise InputError("The upload broke off. Upload the files again; zip a folder first.")
        return []

    def _allow(self, path: Path, size: int, more: int) -> None:
        cure = "Cut it to your area, or have it put in the server's data folder."
        limits.refuse_beyond(limits.UPLOAD_BYTES, size, f"bytes of {path.name}", cure)
        if more > self._room:
            raise InputError(
                f"There is no room for {path.name} beside your other uploads. Reload the page to clear them."
            )

    def _discard(self) -> None:
        if self._folder is not None:
            remove(self._folder)
        self._folder, self._sizes = None, {}


class Upload(JSComponent):
    """A button that uploads chosen or dropped files into the visitor's own folder."""

    what = param.String()
    several = param.Boolean()
    _esm = _SCRIPT
    _stylesheets: ClassVar = [themed(_STYLE)]

    def __init__(
        self,
        allowed: AllowedFiles,
        arrived: Callable[[list[str]], None],
        refused: Callable[[str], None],
        **parameters: Any,
    ) -> None:
        """`arrived` is given the labels of the new files."""
        super().__init__(**parameters)
        self._allowed, self._receiver, self._arrived, self._refused = allowed, UploadReceiver(allowed), arrived, refused

    def _handle_msg(self, data: Any) -> None:
        try:
            files = self._receiver.take(data)
        except InputError as error:
            self._send_msg({"accepted": False})
            self._refused(str(error))
            return
        self._send_msg({"accepted": True})
        if files:
            self._arrived(self._allowed.add(files))
