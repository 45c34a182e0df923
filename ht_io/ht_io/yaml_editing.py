"""Changes values in YAML or JSON text, and keeps the rest of it, comments included."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

_Splice = tuple[int, int, str]  # the text from, up to, and what takes its place
_COMMA = re.compile(r"(?:\s|#[^\r\n]*[\r\n])*,")


class _Loader(yaml.BaseLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        """An alias stands where it is written, not where its anchor is."""
        if not self.check_event(yaml.AliasEvent):
            return super().compose_node(parent, index)
        event = self.get_event()  # type: ignore[no-untyped-call]
        return yaml.ScalarNode("", "", event.start_mark, event.end_mark)


def says(read: Any, value: Any) -> bool:
    """Whether what ``parse_yaml`` has read, whose numbers are still text, means ``value``."""
    if isinstance(read, dict) and isinstance(value, Mapping):
        return read.keys() == value.keys() and all(says(read[key], value[key]) for key in read)
    if isinstance(read, list) and isinstance(value, list):
        return len(read) == len(value) and all(map(says, read, value))
    try:
        return bool((float(read) if isinstance(value, int | float) else read) == value)
    except (TypeError, ValueError):
        return False


def edited(text: str, old: Any, new: Any, renamed: Mapping[str, str]) -> str:
    """``text``, which reads as ``old``, made to say ``new``. ``renamed`` gives new keys for old ones."""
    editor = _Editor(text, renamed)
    splices = sorted(editor.changes(editor.root, old, new), key=lambda splice: splice[:2])
    for start, end, replacement in reversed(splices):
        text = text[:start] + replacement + text[end:]
    return text


class _Editor:
    def __init__(self, text: str, renamed: Mapping[str, str]) -> None:
        # The same length, but nothing that the parser would refuse or skip.
        self._plain = re.sub("[\udc80-\udcff]", "?", text).replace("\xa0", " ").rstrip("\x00\x1a")
        self._text, self._renamed = text, renamed
        self._newline = "\r\n" if "\r\n" in text else "\n"
        self.root: Any = yaml.compose(self._plain, _Loader)

    def changes(self, node: Any, old: Any, new: Any) -> Iterator[_Splice]:
        """For a mapping that keeps at least one of its keys."""
        names = [self._new_name(key.value, old, new) for key, _ in node.value]
        for index, (key, value) in enumerate(node.value):
            if (name := names[index]) is None:
                yield from self._removal(node, index, is_last=not any(names[index:]))
            elif name != "<<":
                if name != key.value:
                    yield key.start_mark.index, key.end_mark.index, self._spelt(name)
                yield from self._change(key, value, old[key.value], new[name])
        added = [
            f"{self._spelt(name)}: {self._spelt(value)}"
            for name, value in new.items()
            if name not in names and not (name in old and says(old[name], value))  # as by a merge
        ]
        at = self._end(node.value[-1][1])
        if node.flow_style:
            yield at, at, "".join(f", {each}" for each in added)
        else:
            at, indent = self._line(at)[1], " " * node.value[0][0].start_mark.column
            yield at, at, "".join(f"{self._newline}{indent}{each}" for each in added)

    def _new_name(self, key: str, old: Any, new: Any) -> str | None:
        if key in new or key == "<<":
            return key
        return name if (name := self._renamed.get(key)) in new and name not in old else None

    def _change(self, key: Any, node: Any, old: Any, new: Any) -> Iterator[_Splice]:
        if says(old, new):
            return
        is_mapping = isinstance(node, yaml.MappingNode) and isinstance(new, dict)
        if is_mapping and any(self._new_name(each.value, old, new) for each, _ in node.value):
            yield from self.changes(node, old, new)
            return
        start, end, value = key.end_mark.index, self._end(node), f": {self._spelt(new)}"
        yield self._rescued_comments(key, node)
        if new and isinstance(new, dict) and key.start_mark.column == 0 and not self.root.flow_style:
            lines = (
                f"{self._newline}  {self._spelt(name)}: {self._spelt(each)}" for name, each in new.items()
            )
            yield start, end, ":"
            start, end, value = self._line(end)[1], self._line(end)[1], "".join(lines)
        yield start, end, value

    def _removal(self, node: Any, index: int, is_last: bool) -> Iterator[_Splice]:
        key, value = node.value[index]
        start, end = key.start_mark.index, self._end(value)
        yield self._rescued_comments(key, value)
        if node.flow_style and (
            comma := _COMMA.match(self._plain, self._end(node.value[index - is_last][1]))
        ):
            yield comma.end() - 1, comma.end(), ""
        before, after = self._text[self._line(start)[0] : start], self._text[end : self._line(end)[1]]
        if not (before + after).strip():  # its whole lines go
            start, end = start - len(before) - len(self._newline), end + len(after)
        elif not node.flow_style:
            end += len(after) - len(after.lstrip())
        elif is_last and before.strip():
            start -= len(before) - len(before.rstrip())
        yield start, end, ""

    def _rescued_comments(self, key: Any, node: Any) -> _Splice:
        """Those within a value that goes move to the lines above it."""
        edges = [key.end_mark.index, *self._edges_of_scalars(node), self._end(node)]
        gaps = "\n".join(self._text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
        at = max(self._line(key.start_mark.index)[0] - len(self._newline), 0)
        lines = [" " * key.start_mark.column + each for each in re.findall("#[^\r\n]*", gaps)]
        return at, at, "".join(self._newline + each if at else each + self._newline for each in lines)

    def _edges_of_scalars(self, node: Any) -> list[int]:
        if isinstance(node, yaml.ScalarNode):  # a comment may follow the | or > of a block
            start = node.start_mark.index
            return [self._line(start)[1] if node.style in ("|", ">") else start, self._end(node)]
        parts = [each for pair in node.value for each in pair] if node.id == "mapping" else node.value
        return [edge for part in parts for edge in self._edges_of_scalars(part)]

    def _end(self, node: Any) -> int:
        """A block's own end mark lies beyond the comments and blank lines that follow it."""
        while isinstance(node, yaml.CollectionNode) and not node.flow_style:
            node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
        return len(self._plain[: node.end_mark.index].rstrip())

    def _line(self, at: int) -> tuple[int, int]:
        """Where the line round an index starts and ends."""
        end = re.compile(r"[\r\n]|\Z").search(self._plain, at)
        return self._plain.rfind("\n", 0, at) + 1, end.start() if end else at

    def _spelt(self, value: Any) -> str:
        if self.root.flow_style:  # it may be JSON
            return json.dumps(value, ensure_ascii=False)
        listed = yaml.safe_dump(
            [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9
        )
        return json.dumps(value, ensure_ascii=False) if "\n" in listed.strip() else listed.strip()[1:-1]
