"""Which item of an edited list is which of the old one, so that each keeps its own comment."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

_Pairs = Iterator[tuple[int | None, int | None]]
_MOST_COMPARED = 10_000
_OTHER_NAME = 1000.0  # it counts for more than any move


def pairs(old: list[Any], new: list[Any]) -> _Pairs:
    """Their indices, in order. None is for an item that was added or removed."""
    if len(old) == len(new) and not isinstance(old[0], list | dict):
        yield from enumerate(range(len(new)))
        return
    matcher = SequenceMatcher(None, [*map(repr, old)], [*map(repr, new)])
    for _, i, i_end, j, j_end in matcher.get_opcodes():
        before, after = range(i, i_end), range(j, j_end)
        if len(before) == len(after) or not 0 < len(before) * len(after) <= _MOST_COMPARED:
            yield from zip_longest(before, after)
        elif len(before) > len(after):
            yield from _nearest(old, before, new, after)
        else:
            yield from ((a, b) for b, a in _nearest(new, after, old, before))


def _nearest(items: list[Any], many: range, others: list[Any], few: range) -> _Pairs:
    """Those of the many that are least like any of the few get no partner."""
    ranked = sorted(many, key=lambda i: min(_gap(items[i], others[j]) for j in few))
    partners = dict(zip(sorted(ranked[: len(few)]), few, strict=True))
    return ((i, partners.get(i)) for i in many)


def _gap(first: Any, second: Any) -> float:
    if isinstance(first, dict) and isinstance(second, dict):
        shared = sum(_gap(first[key], second[key]) for key in first.keys() & second.keys())
        return shared + len(first.keys() ^ second.keys())
    if isinstance(first, list) and isinstance(second, list):
        return sum(map(_gap, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second)
    names = {str(each).rpartition("/")[2] for each in (first, second)}  # in whatever folder
    return _OTHER_NAME * (len(names) - 1)
