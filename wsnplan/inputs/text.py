"""Text files in any encoding, and cells as text."""

import codecs
import locale
import re
from itertools import islice
from pathlib import Path

from wsnplan.gis.port import Unreadable
from wsnplan.inputs.limits import MOST_FEATURES
from wsnplan.wording import counted

MOST_BYTES = 200_000_000  # of a text file that is parsed whole
HEAD_BYTES = 4096
SHRINK = "save it as a GeoPackage, or clip it to the site"
_YES = ("true", "t", "yes", "y", "1", "1.0", "-1", "ja", "wahr", "oui", "vrai", "si", "sí", "sì", "sim", "kyllä")
_NO = ("false", "f", "no", "n", "0", "0.0", "nein", "nee", "nej", "falsch", "non", "faux", "falso", "não", "ei")
TRUTH = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_BLANKS = ("", "nan", "none", "null", "<null>", "<na>", "na", "n/a", "#n/a", "\\n", "-", "[]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def cell_text(value: object) -> str:
    """Return a cell as the user sees it: blank for null, and 7 for 7.0, since nulls turn integers into floats."""
    return "" if value is None else f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value)


def is_blank(value: object) -> bool:
    """Tell whether a cell is empty, or holds one of the words that programs write for an empty cell."""
    return value is None or str(value).strip().lower() in _BLANKS


def head_of(path: Path) -> str:
    """Return the first lines of a file as text, by which its format can be told."""
    with path.open("rb") as file:
        return sniffed(file.read(HEAD_BYTES))


def sniffed(head: bytes) -> str:
    """Return the ASCII characters of a file's first bytes, which are the same in UTF-8 and UTF-16."""
    return head.replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()


def bytes_of(path: Path) -> bytes:
    if (size := path.stat().st_size) > MOST_BYTES:
        raise Unreadable(f"it has {size / 1e6:,.0f} MB of text, and the limit is {MOST_BYTES / 1e6:.0f} MB", SHRINK)
    return path.read_bytes()


def check_count(pattern: str, text: str, things: str) -> None:
    """Refuse a text with too many rows or features, before it is parsed. `pattern` matches once for each."""
    if next(islice(re.finditer(pattern, text), MOST_FEATURES, None), None):
        raise Unreadable(f"it has over {MOST_FEATURES:,} {things}", "keep only those of the site, or split it")


def decoded(data: bytes, declared: str | None = None) -> tuple[str, list[str]]:
    """Return the text, and a warning if its encoding is a guess. The bytes themselves outrank a declared encoding."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding).lstrip("\ufeff"), []
    except UnicodeError as cause:
        if encoding != "utf-8":
            raise Unreadable(f"its text is not sound {encoding.upper()}") from cause
    try:
        if declared and not declared.lower().startswith("utf"):
            return data.decode(declared), []
    except (LookupError, UnicodeError):
        pass
    text = data.decode("utf-8-sig", errors="replace")
    if (bad := text.count("\ufffd")) * 2 < len(text) - len(text.encode("ascii", errors="ignore")):
        return text, [f"it is UTF-8 but for {counted(bad, 'letter')}, read as \ufffd"]
    page, guess = likely_code_page()
    return data.removeprefix(codecs.BOM_UTF8).decode(page, errors="replace"), [guess]


def likely_code_page() -> tuple[str, str]:
    """For text that is not UTF-8: this computer's code page or else Western Europe's, and the warning to give."""
    own = locale.getpreferredencoding(False)
    page = own if re.fullmatch(r"cp\d{3,4}", own) else "cp1252"
    return page, f"it is not UTF-8, so it is read in code page {page[2:]}; if a name looks wrong, save it as UTF-8"
