"""Changing values in YAML text, and leaving its comments, its order and its spelling alone."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import yaml

from crazysafe.mission.pairing import pairs

_Entry = tuple[int | None, str]
"""Which of a collection's old entries it is, if any, and its text."""
_NO_DASH = re.compile(r"#.*|&\S+")  # one in a comment or an anchor begins no item


class _Span(NamedTuple):
    start: int
    end: int


class _Loader(yaml.BaseLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        """An alias is a scalar with a place of its own in the text."""
        if not self.check_event(yaml.AliasEvent):
            return super().compose_node(parent, index)
        alias = self.get_event()
        return yaml.ScalarNode("", f"*{alias.anchor}", alias.start_mark, alias.end_mark)


def patched(text: str, old: dict[str, Any], new: dict[str, Any], keep_aliases: bool) -> str:
    """`text`, which says `old`, made to say `new`. Read the result back before trusting it.

    With `keep_aliases`, a change under an anchor shows in its aliases too. Without, they are
    written out.
    """
    root = next(each for each in yaml.compose_all(text, _Loader) if each.value)
    patcher = _Patcher(text, keep_aliases)
    start, end = patcher.span(root)
    return text[:start] + patcher.render(root, old, new) + text[end:]


def comments(text: str) -> list[str]:
    """All of them, in their order."""
    marks = [(each.start_mark, each.end_mark) for each in yaml.scan(text, yaml.BaseLoader)]
    gaps = (text[before[1].index : after[0].index] for before, after in pairwise(marks))
    return [found.rstrip() for gap in gaps for found in re.findall("#.*", gap)]


class _Patcher:
    def __init__(self, text: str, keep_aliases: bool) -> None:
        self._text, self._keeps_aliases = text, keep_aliases

    def span(self, node: Any) -> _Span:
        """A block ends with its last line, and not where the next thing begins."""
        if not _is_block(node):
            return _Span(node.start_mark.index, node.end_mark.index)
        return _Span(node.start_mark.index, self._line_end(_values(node)[-1]))

    def render(self, node: Any, old: Any, new: Any) -> str:
        """What is to stand in the node's span."""
        text = self._text[slice(*self.span(node))]
        if old == new and (self._keeps_aliases or "*" not in text):
            return text
        if isinstance(node, yaml.ScalarNode) or not (old and new and type(old) is type(new)):
            anchor = re.match(r"&\S+ ", text)
            return " " * (not text) + (anchor[0] if anchor else "") + _inline(new)
        spans = list(self._entry_spans(node))
        entries = list(
            (self._keys if isinstance(new, dict) else self._items)(node, spans, old, new)
        )
        return (self._block if _is_block(node) else self._flow)(node, spans, entries)

    def _keys(self, node: Any, spans: list[_Span], old: Any, new: Any) -> Iterator[_Entry]:
        names = [key.value for key, _ in node.value]
        for i, (name, value) in enumerate(zip(names, _values(node), strict=True)):
            is_merge = name == "<<"
            if name in new or (self._keeps_aliases if is_merge else name not in old):  # or is null
                yield i, self._entry(spans[i], value, old.get(name), new.get(name))
        for name, value in new.items():
            is_inherited = self._keeps_aliases and old.get(name) == value
            if not (name in names or is_inherited):
                yield None, f"{name}: {_inline(value)}"

    def _items(self, node: Any, spans: list[_Span], old: Any, new: Any) -> Iterator[_Entry]:
        for i, j in pairs(old, new):
            if j is not None and i is None:
                yield None, "- " * _is_block(node) + _inline(new[j])
            elif j is not None and i is not None:
                yield i, self._entry(spans[i], node.value[i], old[i], new[j])

    def _entry(self, span: _Span, value: Any, old: Any, new: Any) -> str:
        start, end = self.span(value)
        head, body = self._text[span.start : start], self.render(value, old, new)
        if _is_block(value) and old != new and not new:  # brackets cannot begin the next line
            head = head.rstrip() + (
                f"\n{' ' * (value.start_mark.column + 2)}" * ("#" in head) or " "
            )
        return head + body + self._text[end : span.end]

    def _entry_spans(self, node: Any) -> Iterator[_Span]:
        """In a block, an entry includes its dash and the comment that ends its line."""
        after = node.start_mark.index
        for entry, value in zip(node.value, _values(node), strict=True):
            start = (entry[0] if isinstance(entry, tuple) else entry).start_mark.index
            if _is_block(node) and entry is value:
                gap = _NO_DASH.sub(lambda found: " " * len(found[0]), self._text[after:start])
                start = after + gap.index("-")
            after = self._line_end(value) if _is_block(node) else value.end_mark.index
            yield _Span(start, after)

    def _block(self, node: Any, spans: list[_Span], entries: list[_Entry]) -> str:
        """Comments on lines of their own stay, even if the entry below them goes."""
        column = spans[0].start - self._text.rfind("\n", 0, spans[0].start) - 1
        newline, text, passed = "\n" + " " * column, "", 0
        above = ["", *(gap.rpartition("\n")[0] for gap in self._gaps(spans))]
        for index, entry in entries:
            if index is not None:
                text, passed = text + "".join(above[passed : index + 1]), index + 1
            text += newline + entry
        anchor = self._text[node.start_mark.index : spans[0].start]
        return anchor + (text + "".join(above[passed:])).lstrip()

    def _flow(self, node: Any, spans: list[_Span], entries: list[_Entry]) -> str:
        """Each entry keeps what followed it, which may be a comment."""
        (start, end), gaps = self.span(node), self._gaps(spans)
        usual = next((gap for gap in gaps if "#" not in gap), ", ")
        closing, text = self._text[spans[-1].end : end - 1], self._text[start : spans[0].start]
        for count, (index, entry) in enumerate(entries, 1):
            after = usual if index is None else [*gaps, closing][index]
            if "#" in after:
                after = "," * (count < len(entries) and after.lstrip()[0] != ",") + after
            elif count == len(entries):
                after = "" if "#" in closing else closing
            elif index == len(gaps):
                after = usual
            text += entry + after
        return text + self._text[end - 1]

    def _gaps(self, spans: list[_Span]) -> list[str]:
        return [self._text[before.end : after.start] for before, after in pairwise(spans)]

    def _line_end(self, node: Any) -> int:
        end = self._text.find("\n", self.span(node).end)
        return len(self._text) if end < 0 else end


def _is_block(node: Any) -> bool:
    return not (isinstance(node, yaml.ScalarNode) or node.flow_style)


def _values(node: Any) -> list[Any]:
    return [each[1] if isinstance(each, tuple) else each for each in node.value]


def _inline(value: Any) -> str:
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 10**9}
    return str(yaml.safe_dump([value], default_flow_style=True, **options)).strip()[1:-1]
