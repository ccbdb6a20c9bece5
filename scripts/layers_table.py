"""Write the table of layers in docs/plan-format.md from their declarations."""

import re
from pathlib import Path

from wsnplan.outputs.layers import LAYERS

PAGE = Path(__file__).parent.parent / "docs" / "plan-format.md"
_HEAD = "| Layer | Geometry | Meaning | Columns |\n|---|---|---|---|\n"


def page_with_layers() -> str:
    rows = ""
    for kind in reversed(LAYERS.values()):
        if columns := [f"`{each.name}` ({each.help})" if each.help else f"`{each.name}`" for each in kind.attributes]:
            rows += f"| `{kind.name}` | {kind.geometry}s | {kind.help} | {', '.join(columns)} |\n"
    return re.sub(rf"{re.escape(_HEAD)}(\|.*\n)*", lambda _: _HEAD + rows, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(page_with_layers(), encoding="utf-8")
