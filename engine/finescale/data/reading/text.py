"""Text files as people and spreadsheets save them."""

import codecs
import unicodedata

from finescale.common.notices import notify

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(content: bytes, origin: str) -> str:
    """Text in the encoding that it marks, else UTF-8, else Western European."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        text = content.decode("utf-8-sig" if encoding == "utf-8" else encoding)
    except UnicodeDecodeError as error:
        text = content[max(error.start - 2_000_000, 0) : error.start + 2_000_000].decode(encoding, errors="replace")
        faults = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * faults or encoding != "utf-8":
            text = content.decode(encoding, errors="replace")
            notify("data", f"{origin} has bytes that are not valid text; check any accented names.")
        else:
            notify("data", f"{origin} is not UTF-8 and is read as Windows-1252 (Latin-1); check any accented names.")
            text = content.decode("cp1252", errors="replace")
    return unicodedata.normalize("NFC", text).replace("\ufeff", "").rstrip("\x1a\0")
