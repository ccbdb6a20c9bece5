"""Shortest paths, read from the stored hop tables alone."""

from collections.abc import Collection, Iterator, Mapping, Sequence


def stored_paths(
    hop_tables: Mapping[int, Sequence[int]],
    start: int,
    failed: Collection[int] = (),
    failed_links: Collection[tuple[int, int]] = (),
) -> Iterator[list[int]]:
    """Yield each shortest path from `start` that avoids what has failed, the primary route first.

    `hop_tables` has the nodes with a route; a sink's table is empty.
    """
    if start not in hop_tables or start in failed:
        return
    broken = {frozenset(link) for link in failed_links}
    dead_ends = set(failed)  # remembered so that each is explored only once, and not for every path
    found = 0
    stack = [(start, iter(hop_tables[start]), found)]
    while stack:
        node, hops, found_before = stack[-1]
        if not hop_tables[node]:
            found += 1
            yield [step for step, _, _ in stack]
        for hop in hops:
            if hop in hop_tables and hop not in dead_ends and frozenset((node, hop)) not in broken:
                stack.append((hop, iter(hop_tables[hop]), found))
                break
        else:
            stack.pop()
            if found == found_before:
                dead_ends.add(node)
