"""Write wsnplan/api/keywords.py from the declared options."""

from pathlib import Path

from wsnplan.model import values
from wsnplan.model.declaration import Option
from wsnplan.model.indoors import Loss
from wsnplan.options import KINDS, options_of

MODULE = Path(__file__).resolve().parent.parent / "wsnplan" / "api" / "keywords.py"
_HEAD = '''\
"""The keywords of the public functions, for editors. `make docs` writes this file from the declared options."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict
'''
_PAIRS = "Mapping[str, object] | Sequence[str]"
_TYPES: dict[type, str] = {
    values.Flag: "bool",
    values.Density: "float | str",
    values.Pixels: "tuple[int, int] | str",
    values.FieldOfView: "float | tuple[float, float] | str",
    values.Zoomed: "float | tuple[float, float] | str",
    values.Size: "float | str",
    Loss: "float | str",
    values.Text: "str",
    values.FieldName: "str",
    values.FieldNames: "Sequence[str]",
    values.Choices: "Sequence[str]",
    values.Shape: "Sequence[tuple[float, float]] | str",
    values.Pairs: _PAIRS,
    values.Effects: _PAIRS,
    values.OptionValues: _PAIRS,
}
_MOST_CHOICES = 4  # that are spelled out on one line


def _type_of(option: Option) -> str:
    kind, text = option.kind, _TYPES.get(type(option.kind), "object")
    if isinstance(kind, values.Number):
        text = "int" if kind.whole else "float | str" if kind.percent else "float"
    elif isinstance(kind, values.Choice):
        choices = ", ".join(f'"{choice}"' for choice in kind.choices)
        text = f"Literal[{choices}]" if len(kind.choices) <= _MOST_CHOICES else "str"
    return f"{text} | None" if option.default is None and text != "object" else text


def keywords_module() -> str:
    """Each class lists the options that all its commands take, less those that it inherits."""
    classes = {
        "EvaluateKeywords(TypedDict": ["evaluate"],
        "_PlacingKeywords(EvaluateKeywords": ["plan", "compare"],
        "PlanKeywords(_PlacingKeywords": ["plan"],
        "CompareKeywords(_PlacingKeywords": ["compare"],
    }
    listed, parts = {"boundary", "nodes"}, [_HEAD]
    for head, commands in classes.items():
        options = options_of(commands[0])
        names = [name for name in options if name not in listed and name in options_of(commands[-1])]
        listed.update(names)
        parts.append(f"class {head}, total=False):\n" + "".join(f"    {n}: {_type_of(options[n])}\n" for n in names))
    for command in (*(name for name in KINDS if name not in ("plan", "evaluate")), "links"):
        _, *own = options_of(command).values()
        fields = "".join(f"    {option.name}: {_type_of(option)}\n" for option in own)
        parts.append(f"class {command.capitalize()}Keywords(TypedDict, total=False):\n{fields}")
    return "\n\n".join(parts)


if __name__ == "__main__":
    MODULE.write_text(keywords_module(), encoding="utf-8")
