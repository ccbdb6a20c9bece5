"""Tables that are drawn as text, with box characters, bars or dashes, as by `meshtastic --nodes`, Markdown and psql."""

import re
from collections.abc import Iterator

_BOX_BARS = "│┃║┆┊"
_RULE = re.compile(r"(?=.*[-=─━═╌┄])[-=+:|\s\u2500-\u257f]+")
_HAS_RULE = re.compile(r"(?m)^[^\w\n]*([-=─━═╌┄]{3}|\|[ :]*-+[ :]*\|[ :]*-)[^\w\n]*$")
_SEARCHED = 100_000  # characters in which the first rule must lie
_COUNT = re.compile(r"\s*\(\d+ rows?\)\s*")
_Rows = Iterator[tuple[int, list[object]]]


def readings(text: str) -> Iterator[tuple[str, _Rows]]:
    """Yield each way to cut a drawn table into numbered rows, with its bar. A text with no ruled line has none."""
    if not _HAS_RULE.search(head := text[:_SEARCHED].replace("\r", "\n")):
        return
    lines = re.split(r"\r\n?|\n", text)
    for bars in (_BOX_BARS, "|"):
        if bar := next((bar for bar in bars if bar in head), None):
            yield bar, _between_bars(lines, bars)
    if rule := next((line for line in lines if re.fullmatch(r"\s*-+( +-+)+\s*", line)), None):
        yield "", _under_dashes(lines, rule)


def _between_bars(lines: list[str], bars: str) -> _Rows:
    """A table's first line shows whether it has a left border. Without one, a row may begin with a blank cell."""
    bar = re.compile(rf"(?<!\\)[{bars}]")
    has_border = None
    for number, line in enumerate(lines, 1):
        if not line.strip():
            has_border = None
        elif not _is_rule(line) and len(cells := bar.split(line)) > 1:
            begins_with_bar = not cells[0].strip()
            has_border = begins_with_bar if has_border is None else has_border
            yield number, list(map(_plain, cells[1:] if has_border and begins_with_bar else cells))


def _under_dashes(lines: list[str], rule: str) -> _Rows:
    """Each run of dashes marks where a column starts."""
    starts = [0, *(run.start() for run in re.finditer(r"(?<= )-+", rule.rstrip()) if rule[: run.start()].strip())]
    for number, line in enumerate(lines, 1):
        if not (_is_rule(line) or _COUNT.fullmatch(line)):
            yield number, [line[start:end].strip() for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line))


def _plain(cell: str) -> str:
    """Return a cell without Markdown's marks for bold text, code and a bar."""
    return re.sub(r"\A(\*\*|`)(.+)\1\Z", r"\2", cell.strip()).replace("\\|", "|")
