"""How a layer of a plan is declared. QGIS loads this without shapely."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from wsnplan.gis.port import Layer

Row: TypeAlias = Mapping[str, Any]


class Attribute(NamedTuple):
    """A column of a layer."""

    name: str
    type: type
    label: str  # what QGIS and KML call it
    help: str = ""  # for the manual, where the name does not say it all
    is_needed: bool = False  # a plan file that has lost it is refused


class Category(NamedTuple):
    """The features that have one value in the column that classes a layer, and how they look."""

    value: str | int | None
    legend: str
    colour: str
    opacity: float = 1  # of a polygon's fill
    width: float = 0.1  # in millimetres, of a line or of a polygon's edge
    pattern: Literal["solid", "hatched", "dashed", "arrow"] = "solid"
    marker: Literal["circle", "square", "diamond", "triangle"] = "circle"
    over: str = ""  # a higher layer that would tint it, and over which the report and the picture draw it

    @property
    def edge_opacity(self) -> float:
        """An edge is darker than its fill, so that faint polygons can be told apart."""
        return 0 if not self.width else min(3 * self.opacity, 1) or 1


@dataclass(frozen=True)
class LayerKind:
    name: str
    geometry: Literal["point", "line", "polygon"]
    title: str  # in a legend
    help: str
    attributes: Sequence[Attribute] = ()
    classed_by: str | None = None  # without such a column, the layer has one category, whose value is None
    categories: "Sequence[Category] | Callable[[Layer], Sequence[Category]]" = ()  # from the bottom
    tip: Sequence[str] = ()  # the columns that a map tip and a KML balloon show
    caption: Callable[[Row], str] | None = None  # a feature's name in KML, in place of its legend
    labelled_by: str | None = None  # the column whose text stands beside each point on a map
    in_kml: Callable[[Row], bool] = lambda _: True  # which features the KML of a whole plan has
    is_required: bool = False  # every plan has it
    is_output: bool = True  # every algorithm in QGIS offers it, and not only those that name it
    is_shown: bool = True  # as the report opens
    is_folded: bool = False  # in QGIS's panel, since its legend says little
    outlasts_edits: bool = False  # no edit of the nodes outdates it
    is_nested: bool = False  # each category lies within the one below it, whose colour must not show through
    gives_way_to: Sequence[str] = ()  # layers that it would tint, so that a map with one of them leaves it out

    def categories_of(self, layer: "Layer") -> list[Category]:
        """Return the categories that the layer has features of, from the bottom."""
        declared = self.categories(layer) if callable(self.categories) else self.categories
        values = set(layer.columns[self.classed_by][1]) if self.classed_by else {None}
        return [category for category in declared if category.value in values]

    @property
    def labels(self) -> dict[str, str]:
        return {attribute.name: attribute.label for attribute in self.attributes}
