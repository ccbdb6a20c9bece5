"""Tables whose columns give each row's place: longitude and latitude, x and y, or WKT."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.gis.port import WGS84, Crs, Gis, Layer, field_key
from wsnplan.inputs.formats.stored import Parsed, Stored, layer_of
from wsnplan.inputs.numerals import as_degrees, as_numeral, decimal_mark, is_ambiguous
from wsnplan.inputs.paths import files_named_like
from wsnplan.inputs.spreadsheet import Sheet, sheets_in, sheets_of
from wsnplan.inputs.text import bytes_of, cell_text, decoded, is_blank
from wsnplan.model.values import as_number
from wsnplan.wording import listed

_DEGREES = (("lon", "longitude", "lng", "long"), ("lat", "latitude"))
_GRID = (("x", "easting", "east", "xcoord", "pointx"), ("y", "northing", "north", "ycoord", "pointy"))
_WKT = (("wkt", "wktgeom", "geometry", "geom", "thegeom"),)
_WANTED = "lon and lat, or x and y"
_NO_POINT = re.compile(r"(?i)\s*(MULTI|LINE|POLYGON|GEOMETRY)[A-Z ]*\(")
_FORMULA_GUARD = re.compile(r"\A'(?=['\s]*[=+\-@]|[\t\r])")


def layers(gis: Gis, path: Path) -> dict[str, Stored]:
    projection = files_named_like(path).get(".prj")
    crs = gis.crs(decoded(bytes_of(projection))[0].strip()) if projection else None
    sheets = sheets_in(gis, path, _is_header, _WANTED)
    return {name: Parsed(_layer(sheet, crs)) for name, sheet in sheets.items()}


def located(gis: Gis, layer: Layer) -> Layer:
    """Return an open layer as it is, or turn an open table into a layer by its columns of coordinates."""
    sheet = next(sheets_of(layer, _is_header), None) if layer.shapes is None else None
    return layer if sheet is None else _layer(sheet, layer.crs)


def _is_header(titles: list[str]) -> bool:
    return any(_columns(titles, axes) for axes in (_DEGREES, _GRID, _WKT))


def _columns(titles: Sequence[str], axes: Sequence[Sequence[str]]) -> list[int]:
    """The column of each axis, or none unless all are there."""
    keys = [re.sub(r"[(\[].*|wgs84$|dd$", "", field_key(title)) for title in titles]
    found = [next((keys.index(name) for name in names if name in keys), -1) for names in axes]
    return [] if -1 in found else found


def _layer(sheet: Sheet, crs: Crs | None) -> Layer:
    keys = [field_key(title) for title in sheet.header]
    if twice := [title for title, key in zip(sheet.header, keys, strict=True) if key and keys.count(key) > 1]:
        raise InputError(f"{sheet.name} has two columns called {twice[0]}: remove one.")
    rows = {number: sheet.cells(number, cells) for number, cells in sheet.rows if cells != sheet.header}
    axes, columns = _place_columns(sheet.header, list(rows.values()))
    mark = decimal_mark(
        str(row[at]).strip("-+ ") for row in rows.values() for at in columns if isinstance(row[at], str)
    )
    mark = mark or ("." if sheet.delimiter == "," else None)
    features = []
    for number, row in rows.items():
        cells = {sheet.header[at]: row[at] for at in columns}
        where = f"{sheet.name}, row {number},"
        fields = {title: _field(key, cell) for title, key, cell in zip(sheet.header, keys, row, strict=True) if title}
        features.append((_shape(where, cells, axes is _DEGREES, mark), fields))
    if axes is _DEGREES:
        _check_degrees(sheet.name, dict(zip(rows, (shape for shape, _ in features), strict=True)))
    # Google's Open Buildings have each outline as WKT, beside its centre in degrees.
    if axes is _WKT and crs is None and (centre := _columns(sheet.header, _DEGREES)) and features:
        lon, lat = (as_number(next(iter(rows.values()))[at]) for at in centre)
        crs = WGS84 if lon and lat and shapely.distance(features[0][0], shapely.Point(lon, lat)) < 0.01 else None
    layer = layer_of(sheet.name, features, WGS84 if axes is _DEGREES else crs)
    # After nodes are moved in a GIS, the x and y that it exports are new, and their lon and lat are not.
    other = _columns(sheet.header, _GRID) if axes is _DEGREES else []
    taken, left = (" and ".join(sheet.header[at] for at in each) for each in (columns, other))
    choice = [f"its places are read from {taken}; remove those columns to use {left}"] if other else []
    return replace(layer, warnings=[*sheet.warnings, *choice])


def _check_degrees(name: str, points: dict[int, Geometry | None]) -> None:
    """Refuse a table in which a few rows are not degrees. If most are not, the checks of the CRS find the cause."""
    placed = {number: point for number, point in points.items() if point is not None}
    off = [number for number, point in placed.items() if abs(point.x) > 360 or abs(point.y) > 90]
    if 0 < len(off) < len(placed) / 2:
        raise InputError(f"{name} has rows whose lon and lat are not degrees ({listed(off)}): correct or remove them.")


def _place_columns(titles: list[str], rows: list[list[object]]) -> tuple[Sequence[Sequence[str]], list[int]]:
    """Choose the columns of coordinates. WKT of lines or polygons comes first, then degrees, which need no CRS."""
    choices = [(axes, columns) for axes in (_DEGREES, _GRID, _WKT) if (columns := _columns(titles, axes))]
    if choices[-1][0] is _WKT and any(_NO_POINT.match(cell_text(row[choices[-1][1][0]])) for row in rows):
        return choices[-1]
    return next((each for each in choices if any(not is_blank(row[each[1][0]]) for row in rows)), choices[0])


def _field(key: str, cell: object) -> str | None:
    text = _FORMULA_GUARD.sub("", cell_text(cell))
    if key == "id":  # 7.0, as programs write whole numbers in a column that has a blank
        text = re.sub(r"\A\s*(\d+)[.,]0\s*\Z", r"\1", text)
    return text if text.strip() else None


def _shape(where: str, cells: dict[str, object], is_degrees: bool, mark: str | None) -> Geometry | None:
    texts = {title: cell_text(cell).strip().lstrip("'").replace("\u2212", "-") for title, cell in cells.items()}
    if all(map(is_blank, texts.values())):
        return None
    if len(texts) == 1:
        ((title, text),) = texts.items()
        try:
            return shapely.from_wkt(text)
        except (shapely.errors.ShapelyError, NotImplementedError):
            raise InputError(f"{where} has a {title} that is not WKT of straight lines: correct it.") from None
    xy = []
    for (title, text), sides in zip(texts.items(), ("EW", "NS"), strict=True):
        own_mark = mark if isinstance(cells[title], str) else "."
        number = as_degrees(text, sides) if is_degrees else _signed(text, own_mark)
        if number is None:
            wanted = "degrees, such as -71.0921" if is_degrees else "a number, with no mark between thousands"
            raise InputError(f"{where} has the {title} '{text}': give {wanted}, or remove the row.")
        xy.append(number)
    return shapely.Point(xy)


def _signed(text: str, mark: str | None) -> float | None:
    digits = text.removeprefix("-")
    size = None if mark is None and is_ambiguous(digits) else as_numeral(digits, mark)
    return size if size is None or digits == text else -size
