"""The lists of records in JSON, wherever they lie in it, as tables."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wsnplan.gis.port import Unreadable
from wsnplan.inputs.tables.flattening import Record, Table, flattened
from wsnplan.inputs.tables.json_text import documents_in
from wsnplan.inputs.text import cell_text, check_count

IsHeader = Callable[[list[str]], bool]
_KEY_TITLES = ("id", "model")  # what the keys of an object of records may stand for
_SAMPLE = 100_000  # characters


def tables_in(text: str, is_header: IsHeader) -> list[tuple[str, Table]]:
    """Return each table whose titles pass `is_header`, with the key that it lies under, which may be blank."""
    keys = Counter(re.findall(r'"[^"\\]*"(?=\s*:)', text[:_SAMPLE]))
    for once_in_a_record in (r"\]\s*,\s*\[", *(re.escape(key) for key, _ in keys.most_common(1))):
        check_count(once_in_a_record, text, "records")
    documents = [document for document, _ in documents_in(text)]
    whole = documents if len(documents) > 1 else documents[0]
    try:
        found = list(_tables_under("", whole, is_header))
        if not found and isinstance(whole, dict):  # a single record
            found = list(_tables_under("", [whole], is_header))
    except RecursionError:
        raise Unreadable("its JSON is nested too deeply") from None
    return found


def _tables_under(key: str, value: Any, is_header: IsHeader) -> Iterator[tuple[str, Table]]:
    for records in _readings(value):
        if is_header((table := flattened(records)).header):
            yield key, table
            return
    if isinstance(value, dict):
        for inner, each in value.items():
            yield from _tables_under(inner, each, is_header)


def _readings(value: Any) -> Iterator[Sequence[Record]]:
    """Yield each way to read a value as records, the likeliest first.

    A format whose rows are not its records, such as a log with a row for each gateway of each uplink, belongs first.
    """
    if isinstance(value, list):
        yield from _of_list(value)
    elif isinstance(value, dict):
        yield from _of_object(value)


def _of_list(items: list[Any]) -> Iterator[Sequence[Record]]:
    if items and all(isinstance(item, list) for item in items):
        if all(isinstance(title, str) for title in items[0]):
            yield _under_titles(items[0], items[1:])
        items = [record for item in items for record in item]  # pages of records
    if any(isinstance(item, dict) for item in items):
        yield (records := [item if isinstance(item, dict) else {} for item in items])
        lists = (key for record in records for key, value in record.items() if _holds_records(value))
        for key in dict.fromkeys(lists):
            yield [row for record in records for row in _one_for_each(record, key)]


def _of_object(members: dict[str, Any]) -> Iterator[Sequence[Record]]:
    values = list(members.values())
    rows = members.get("data", members.get("rows"))
    if isinstance(members.get("columns"), list) and isinstance(rows, list):
        yield _under_titles(members["columns"], [row for row in rows if isinstance(row, list)])
    if len(values) < 2:
        return
    if all(isinstance(each, list) and not _holds_records(each) for each in values):  # a list for each column
        if len(set(map(len, values))) == 1:
            yield _under_titles(list(members), list(zip(*values, strict=True)))
        return
    records = {key: each for key, each in members.items() if isinstance(each, dict)}
    shared = Counter(key for record in records.values() for key in record)
    if max(shared.values(), default=0) > len(values) / 2:
        for title in _KEY_TITLES:
            keyed = [{"key" if title in shared else title: key, **record} for key, record in records.items()]
            # Longer lists within them are tables of their own, as in {"gateways": {"items": [...]}, "sensors": ...}.
            yield from (reading for reading in _of_list(keyed) if len(reading) == len(keyed))
        if all(key.isdigit() for key in shared):  # an object for each column, as pandas writes
            yield [{title: column.get(row) for title, column in records.items()} for row in shared]


def _holds_records(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _under_titles(titles: Sequence[object], rows: Sequence[Sequence[object]]) -> list[Record]:
    return [dict(zip(map(cell_text, titles), row, strict=False)) for row in rows]


def _one_for_each(record: Record, key: str) -> list[Record]:
    """Return a row for each record of an inner list, such as a gateway's antennas, with the outer record's values."""
    outer = {title: value for title, value in record.items() if title != key}
    if not _holds_records(record.get(key)):
        return [outer]
    return [outer | inner for inner in record[key] if isinstance(inner, dict)]
