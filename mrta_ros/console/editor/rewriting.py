"""Change a document's data by changing as little as possible of its text.

A library that loads and dumps YAML lays the whole file out afresh. Here only the characters of
what differs are replaced, so comments, order, quotes and indentation stay as they were typed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

import yaml

from mrta_ros.console.editor.notation import item_lines, key_lines, one_line, wants_lines
from mrta_ros.console.editor.spans import Layout, Span
from mrta_ros.formats.text_files import Document, parse_document
from mrta_ros.model.errors import Fault, InputError

_MOST_PASSES: Final = 40


class Splice(NamedTuple):
    start: int
    end: int
    text: str = ""


def rewritten(document: Document, data: Any) -> Document:
    """The document with this data, which is checked by reading the new text. Raises InputError.

    A pass adds or removes at most one entry of each list or mapping. Where it changes a value that
    has an anchor, the next pass gives the aliases their old value back.
    """
    wanted = without_nulls(data)
    try:
        for _ in range(_MOST_PASSES):
            if (present := without_nulls(document.data)) == wanted:
                return document
            layout = Layout(document.text, document.is_json)
            text = _spliced(layout.text, list(_Pass(layout).change(layout.root, present, wanted)))
            if text == document.text:
                break
            document = parse_document(document.path, _with_lost_anchors_written_out(text, layout))
    except (InputError, RecursionError, yaml.YAMLError):
        pass
    problem = "this change cannot be made without harming the way in which the file is written"
    raise InputError(Fault("", problem, "make it in a text editor"))


def without_nulls(data: Any) -> Any:
    """A copy that shares nothing. A key without a value means the same as no key."""
    if isinstance(data, dict):
        return {key: without_nulls(value) for key, value in data.items() if value is not None}
    return [without_nulls(item) for item in data] if isinstance(data, list) else data


def _spliced(text: str, splices: list[Splice]) -> str:
    pieces, position = [], 0
    for start, end, new in sorted(splices, key=lambda splice: splice[:2]):
        pieces += [text[position:start], new]
        position = end
    return "".join([*pieces, text[position:]])


def _with_lost_anchors_written_out(text: str, before: Layout) -> str:
    if not before.aliases:
        return text
    after = Layout(text, before.is_json)
    lost = [alias for alias in after.aliases if alias.word not in after.anchors]
    return _spliced(text, [Splice(a.start, a.end, one_line(before.value_of(a))) for a in lost])


class _Pass:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._text, self._code = layout, layout.text, layout.code

    def change(self, span: Span, old: Any, new: Any, key: Span | None = None) -> Iterator[Splice]:
        """`key` is given for a value in a block mapping."""
        if old == new:
            return
        if span.kind == "mapping" and isinstance(new, dict) and new and span.items:
            yield from self._change_mapping(span, old, new)
        elif span.kind == "list" and isinstance(new, list) and new and span.items:
            yield from self._change_list(span, old, new)
        else:
            yield from self._replace(span, new, key)

    def _change_mapping(
        self, span: Span, old: dict[str, Any], new: dict[str, Any]
    ) -> Iterator[Splice]:
        written = {key.word: i for i, key in reversed(list(enumerate(span.keys)))}
        changed = [key for key in new | old if old.get(key) != new.get(key)]
        # One that is gone but not written here comes from `<<`, and is overruled by a null.
        if added := {key: new.get(key) for key in changed if key not in written}:
            if span.is_block:
                column = self._layout.column(span.keys[0].start)
                yield self._after_block(span.end, column, key_lines(added, column))
            else:
                yield from self._insert_in_flow(span, len(span.items), self._line(added)[1:-1])
        elif gone := [key for key in changed if key not in new]:
            yield from self._remove(span, written[gone[0]])
        else:
            for key in changed:
                own = span.keys[written[key]] if span.is_block else None
                yield from self.change(span.items[written[key]], old.get(key), new[key], own)

    def _change_list(self, span: Span, old: list[Any], new: list[Any]) -> Iterator[Splice]:
        if len(old) == len(new):
            for item, before, after in zip(span.items, old, new, strict=True):
                yield from self.change(item, before, after)
            return
        same = (i for i, (a, b) in enumerate(zip(old, new, strict=False)) if a != b)
        index = next(same, min(len(old), len(new)))
        if len(new) < len(old):
            yield from self._remove(span, index)
        elif span.is_block:
            column = self._layout.column(self._entry_start(span, 0))
            lines = item_lines([new[index]], column, spread=span.items[-1].is_block)
            if index:
                yield self._after_block(span.items[index - 1].end, column, lines)
            else:
                first = self._entry_start(span, 0)
                yield Splice(first, first, f"{lines.lstrip()}\n{' ' * column}")
        else:
            yield from self._insert_in_flow(span, index, self._line(new[index]))

    def _replace(self, span: Span, new: Any, key: Span | None) -> Iterator[Splice]:
        lines = ""
        if key is not None and wants_lines(new):
            lines = item_lines(new, self._layout.column(key.start) + 2)
        value = "" if lines else f" {self._line(new)}"
        if span.is_block and key is not None:
            head = span.body if span.body > span.start else self._code.index(":", key.end) + 1
            yield Splice(head, head, value)
            yield Splice(self._layout.line_end(head), self._layout.line_end(head), lines)
            yield self._delete_lines(self._entry_start(span, 0), span.end)
            return
        start = len(self._text[: span.body].rstrip(" ")) if lines else span.body
        needs_space = span.body > span.start or span.body == span.end
        yield Splice(start, span.end, value if needs_space else value.lstrip())
        yield Splice(self._layout.line_end(span.end), self._layout.line_end(span.end), lines)

    def _remove(self, span: Span, index: int) -> Iterator[Splice]:
        start, end = self._entry_start(span, index), span.items[index].end
        is_last = index + 1 == len(span.items)
        if span.is_block and self._layout.begins_line(start):
            yield self._delete_lines(start, end)
        elif span.is_block:  # The first key after a dash.
            yield Splice(start, end)
        elif not is_last:
            yield from self._delete_code(start, self._entry_start(span, index + 1))
        else:
            yield from self._delete_code(span.items[index - 1].end if index else start, end)

    def _insert_in_flow(self, span: Span, index: int, entry: str) -> Iterator[Splice]:
        neighbour = self._entry_start(span, min(index, len(span.items) - 1))
        has_line = self._layout.begins_line(neighbour)
        gap = "\n" + self._text[self._layout.line_start(neighbour) : neighbour] if has_line else " "
        if index < len(span.items):
            yield Splice(neighbour, neighbour, f"{entry},{gap}")
            return
        end = span.items[-1].end
        line_end = self._layout.line_end(end)
        rest = self._code[end:line_end].strip()
        if has_line and rest in ("", ","):  # A comment there stays with the last entry.
            yield Splice(end, end, "" if rest else ",")
            yield Splice(line_end, line_end, gap + entry + rest)
        else:
            yield Splice(end, end, f",{gap}{entry}")

    def _entry_start(self, span: Span, index: int) -> int:
        if span.kind == "mapping":
            return span.keys[index].start
        start = span.items[index].start
        return self._code.rindex("-", 0, start) if span.is_block else start

    def _after_block(self, end: int, column: int, lines: str) -> Splice:
        """Comments that follow `end` and are indented beyond `column` belong before the lines."""
        comments = re.compile(rf"[^\n]*(?:\n {{{column + 1},}}#.*)*").match(self._text, end)
        index = comments.end() if comments else end
        return Splice(index, index, lines)

    def _delete_lines(self, start: int, end: int) -> Splice:
        """Those that have nothing but a comment stay."""
        start, end = self._layout.line_start(start), self._layout.line_end(end) + 1
        lines = zip(
            self._text[start:end].split("\n"), self._code[start:end].split("\n"), strict=True
        )
        kept = (f"{line}\n" for line, code in lines if line.strip() and not code.strip())
        return Splice(start, end, "".join(kept))

    def _delete_code(self, start: int, end: int) -> Iterator[Splice]:
        """Everything between the two, or, if that has comments, everything but those."""
        if self._text[start:end] == self._code[start:end]:
            yield Splice(start, end)
            return
        for word in re.finditer(r"\S+(?: \S+)*", self._code[start:end]):
            yield Splice(start + word.start(), start + word.end())

    def _line(self, value: Any) -> str:
        return one_line(value, self._layout.is_json)
