"""Where each value of a YAML or JSON text is written."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any, Final, Literal

import yaml

_PARSER: Final = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader
_ANCHOR_AND_TAG: Final = re.compile(r"(?:\s*[&!][^\s,\]}]*)*")


@dataclass
class Span:
    """A value from `start` to `end`. Its anchor and tag, if it has any, end at `body`.

    `word` is a scalar's text, or the name that an alias refers to. A mapping has as many `keys`
    as `items`.
    """

    kind: Literal["scalar", "alias", "list", "mapping"]
    start: int
    body: int
    end: int
    is_block: bool = False
    word: str = ""
    keys: list[Span] = field(default_factory=list)
    items: list[Span] = field(default_factory=list)


class Layout:
    """`code` is the text with spaces in place of its comments."""

    def __init__(self, text: str, is_json: bool) -> None:
        self.text, self.is_json = text, is_json
        self.anchors: dict[str, Span] = {}
        self.aliases: list[Span] = []
        self._scalars: list[Span] = []
        self.root = self._parse()
        self.code = re.sub(r"#.*", self._without_comment, text)

    def value_of(self, span: Span) -> Any:
        if span.kind == "alias":
            return self.value_of(self.anchors[span.word])
        if span.kind == "scalar":
            is_null = self.text[span.body : span.end].strip().lower() in ("", "~", "null")
            return None if is_null else span.word
        values = [self.value_of(item) for item in span.items]
        keys = (key.word for key in span.keys)
        return values if span.kind == "list" else dict(zip(keys, values, strict=True))

    def line_start(self, index: int) -> int:
        return self.text.rfind("\n", 0, index) + 1

    def line_end(self, index: int) -> int:
        return found if (found := self.text.find("\n", index)) >= 0 else len(self.text)

    def column(self, index: int) -> int:
        return index - self.line_start(index)

    def begins_line(self, index: int) -> bool:
        return not self.text[self.line_start(index) : index].strip()

    def _parse(self) -> Span:
        opened = [Span("list", 0, 0, 0)]
        for event in yaml.parse(self._plain_text(), Loader=_PARSER):
            if isinstance(event, yaml.CollectionEndEvent):
                span = opened.pop()
                # The parser's end of a block is where the next thing starts.
                span.end = span.items[-1].end if span.is_block else _index(event.end_mark)
            elif isinstance(event, yaml.NodeEvent):
                span, parent = self._span(event), opened[-1]
                is_key = parent.kind == "mapping" and len(parent.keys) == len(parent.items)
                (parent.keys if is_key else parent.items).append(span)
                if isinstance(event, yaml.CollectionStartEvent):
                    opened.append(span)
        return next((span for span in opened[0].items if span.items), opened[0].items[0])

    def _plain_text(self) -> str:
        """In ASCII and of the same length, as parsers differ on whether they count bytes."""
        text = self.text.replace("\xa0", " ")
        if self.is_json:  # YAML refuses its tabs and surrogate pairs.
            text = re.sub(r"(?<=\\u)[dD]", "0", text.replace("\t", " "))
        return re.sub(r"[^\0-\x7f]", "x", text)

    def _span(self, event: Any) -> Span:
        start, end = _index(event.start_mark), _index(event.end_mark)
        if isinstance(event, yaml.AliasEvent):
            self.aliases.append(Span("alias", start, start, end, word=str(event.anchor)))
            return self.aliases[-1]
        marked = (event.anchor or event.tag) and _ANCHOR_AND_TAG.match(self.text, start)
        body = marked.end() if marked else start
        if isinstance(event, yaml.ScalarEvent):
            written = self.text[body:end].rstrip()
            span = Span("scalar", start, body, body + len(written), word=event.value)
            if not written.isascii():
                span.word = str(yaml.load(written.replace("\xa0", " "), yaml.BaseLoader))
            self._scalars.append(span)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            span = Span("list" if is_list else "mapping", start, body, end, not event.flow_style)
        if event.anchor:
            self.anchors[event.anchor] = span
        return span

    def _without_comment(self, match: re.Match[str]) -> str:
        for mark in re.finditer("#", match[0]):
            index = match.start() + mark.start()
            before = bisect_right(self._scalars, index, key=lambda scalar: scalar.start)
            if not before or self._scalars[before - 1].end <= index:
                return match[0][: mark.start()].ljust(len(match[0]))
        return match[0]


def _index(mark: Any) -> int:
    return int(mark.index)
