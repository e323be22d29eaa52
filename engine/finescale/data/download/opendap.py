"""The little of OPeNDAP (DAP 2) that reads a block of one array.

The NetCDF library has a client, but it can't be timed out or cancelled, and it can return zeros for a lost answer.
"""

import re
from math import prod
from typing import Any
from urllib.parse import quote

import numpy as np

from finescale.common.errors import InputError
from finescale.data.download.web import NotFound, Service, TransientError
from finescale.data.reading.store import Array, Index, Store

# Short integers travel as four bytes.
_TYPES = {"Float32": ">f4", "Float64": ">f8", "Int16": ">i4", "Int32": ">i4", "UInt16": ">u4", "UInt32": ">u4"}
_DECLARATION = re.compile(rf"\b({'|'.join(_TYPES)})\s+([\w%.-]+)((?:\s*\[[^\]]*\])+)\s*;")
_DIMENSION = re.compile(r"\[\s*(?:([\w%.-]+)\s*=\s*)?(\d+)\s*\]")
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[{};]|[^\s{};,"]+', re.DOTALL)
_GARBLED = "gave an answer that is cut short or is not OPeNDAP"


class RemoteStore(Store):
    """A file on an OPeNDAP server. Its structure and attributes are fetched at once, its values on demand."""

    def __init__(self, service: Service, path: str) -> None:
        self.origin, self._service, self._path = service.address + path, service, path
        structure = service.get(f"{path}.dds", lambda answer: self._text(answer, "Dataset", "} *[^;{}]*;"))
        groups = _attributes(service.get(f"{path}.das", lambda answer: self._text(answer, "Attributes", "}")))
        self.attributes = groups.get("", {}) | groups.get("NC_GLOBAL", {})
        self.arrays = {}
        self._axes: dict[str, np.ndarray] = {}
        for kind, name, brackets in _DECLARATION.findall(structure):
            dimensions = _DIMENSION.findall(brackets)
            names, shape = tuple(label or name for label, _ in dimensions), tuple(int(size) for _, size in dimensions)
            dtype = np.dtype(_TYPES[kind]).newbyteorder("=")
            self.arrays[name] = Array(name, names, shape, dtype, groups.get(name, {}))

    def _text(self, answer: bytes, start: str, end: str) -> str:
        """A text answer, checked to be whole: it begins with `start` and ends with the pattern `end`."""
        text = answer.decode(errors="replace").strip()
        if text.startswith("Error"):
            if re.search(r"code\s*=\s*(404|2|1003)\s*;|not found|no such file", text, re.IGNORECASE):
                raise NotFound(f"{self._service.name} has nothing at {self.origin}. Check the address of the service.")
            raise TransientError(f"answered with an error ({' '.join(text.split())[:200]})")
        bare = re.sub(r'"(?:[^"\\]|\\.)*"', "", text)
        if not text.startswith(start) or not re.search(f"{end}$", text) or bare.count("{") != bare.count("}"):
            raise TransientError(_GARBLED)
        return text

    def array(self, name: str) -> Array:
        """The array of that name, which the file must have."""
        if name not in self.arrays:
            raise InputError(f"{self.origin} has no variable '{name}'. Check the address of the service.")
        return self.arrays[name]

    def coordinate(self, array: Array) -> np.ndarray:
        if array.name not in self._axes:
            self._axes[array.name] = super().coordinate(array)
        return self._axes[array.name]

    def stored(self, name: str, index: Index = ()) -> np.ndarray:
        """Request a block of an array; `index` holds slices only."""
        array = self.arrays[name]
        wanted: tuple[Any, ...] = index or (slice(None),) * len(array.shape)
        spans = [range(size)[span] for size, span in zip(array.shape, wanted, strict=True)]
        shape = [len(span) for span in spans]
        constraint = name + "".join(f"[{span[0]}:1:{span[-1]}]" for span in spans)

        def parse(answer: bytes) -> np.ndarray:
            header, *data = re.split(rb"\r?\nData:\r?\n", answer, maxsplit=1)
            declared = _DECLARATION.search(self._text(header, "Dataset", ";"))
            if not data or not declared or declared[2] != name:
                raise TransientError(_GARBLED)
            dtype, count = np.dtype(_TYPES[declared[1]]), prod(shape)
            # The array comes first, after its length, which is given twice.
            if data[0][:8] != count.to_bytes(4) * 2 or len(data[0]) < 8 + count * dtype.itemsize:
                raise TransientError("dropped the connection")
            return np.frombuffer(data[0], dtype, count, offset=8).astype(array.dtype).reshape(shape)

        return self._service.get(f"{self._path}.dods?{quote(constraint, safe=':')}", parse)


def _attributes(text: str) -> dict[str, dict[str, Any]]:
    """The attributes of each variable; those outside any are under ""."""
    groups: dict[str, dict[str, Any]] = {}
    nesting: list[str] = []
    words: list[str] = []
    for token in _TOKEN.findall(text):
        if token not in ("{", "}", ";"):
            words.append(token)
            continue
        if token == "{":
            nesting.append("".join(words))
        elif token == "}":
            nesting = nesting[:-1]
        elif len(words) > 2:
            values = [word.removeprefix('"').removesuffix('"') for word in words[2:]]
            groups.setdefault(".".join(nesting[1:]), {})[words[1]] = values if len(values) > 1 else values[0]
        words = []
    return groups
