"""Write docs/columns.md: its introduction as it stands, and its tables from the declared fields."""

from itertools import groupby
from pathlib import Path

from wsnplan.model.field_kinds import Field, Topic
from wsnplan.model.fields import FIELDS

PAGE = Path(__file__).resolve().parent.parent / "docs" / "columns.md"
_MARK = "<!-- make docs writes all that follows. -->\n"
_SECTIONS = {
    "A node": (Topic.INSTALLATION, Topic.FUNCTION, Topic.BOOKKEEPING),
    "Hardware": (Topic.HARDWARE,),
    "Only in a catalogue": (Topic.CATALOGUE,),
    "Only for a priority place of cameras": (Topic.PLACE,),
    "Only in a table of links": (Topic.LINK,),
    "Results": (Topic.RESULT,),
}
_MOST_TITLES = 5


def columns_page() -> str:
    lines = [PAGE.read_text(encoding="utf-8").partition(_MARK)[0] + _MARK]
    for heading, topics in _SECTIONS.items():
        is_read = Topic.RESULT not in topics
        lines += [f"## {heading}", "", "| Column | Meaning |" + " Other titles |" * is_read]
        lines.append("|---|---|" + "---|" * is_read)
        fields = [field for field in FIELDS.values() if field.topic in topics]
        for meaning, alike in groupby(fields, lambda field: field.help):
            group = list(alike)
            names = ", ".join(f"`{field.name}`" for field in group)
            lines.append(f"| {names} | {meaning} |" + f" {_other_titles(group[0])} |" * is_read)
        lines.append("")
    return "\n".join(lines)


def _other_titles(field: Field) -> str:
    titles = [f"`{title}`" for title in dict.fromkeys((*field.synonyms, *field.guesses)) if title != field.name]
    return ", ".join(titles[:_MOST_TITLES]) + " and the like" * (len(titles) > _MOST_TITLES)


if __name__ == "__main__":
    PAGE.write_text(columns_page(), encoding="utf-8")
