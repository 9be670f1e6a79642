"""Read YAML and JSON as people save them, within limits and with line numbers.

YAML guesses types, which turns a site named `no` into False and `007` into 7. So nothing is
guessed here: every scalar stays text (or None), and `model.fields` gives it the type of its field.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Final

import yaml

from mrta_ros.formats.decoding import MAX_FILE_BYTES as MAX_FILE_BYTES
from mrta_ros.formats.decoding import Warn as Warn
from mrta_ros.formats.decoding import read_text as read_text
from mrta_ros.formats.decoding import refusal
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.spelling import nearest

MAX_NESTING: Final = 32
MAX_YAML_VALUES: Final = 3_000_000
"""Counted with every alias written out, so that a small file cannot stand for a huge one."""

_YAML_NULLS: Final = frozenset(("", "~", "null", "Null", "NULL"))
_YAML_PARSER: Final = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader


class _Map(dict[str, Any]):
    lines: dict[str, int]


class _List(list[Any]):
    lines: list[int]


@dataclass(frozen=True)
class Document:
    """A YAML or JSON file. `data` is made of dicts, lists, strings and None.

    `faults` are those that did not stop the reading, such as a key given twice.
    """

    path: Path
    data: object
    faults: tuple[Fault, ...] = ()
    text: str = field(default="", repr=False)
    is_json: bool = False

    def line_of(self, keys: Sequence[str | int]) -> int:
        """The line of the value under `keys`, or of the nearest thing around it."""
        node, line = self._lined_data, 0
        for key in keys:
            if isinstance(node, _Map) and isinstance(key, str):
                # A key may be written in another case, or misspelt and read all the same.
                key = key if key in node else nearest(key, islice(node, 100)) or ""
                if key not in node:
                    break
                node, line = node[key], node.lines[key]
            elif isinstance(node, _List) and isinstance(key, int) and key < len(node):
                node, line = node[key], node.lines[key]
            else:
                break
        return line or 1

    def locate(self, fault: Fault) -> Fault:
        """Add the file and the line to a fault whose field is such as `sites[3].position`."""
        if fault.file:
            return fault
        steps = re.findall(r"\[(\d{1,9})\]|([^.\[\]]+)", fault.field.partition(" (")[0])
        line = self.line_of([int(index) if index else key for index, key in steps])
        return Fault(fault.field, fault.problem, fault.remedy, str(self.path), line)

    @cached_property
    def _lined_data(self) -> object:
        if not self.is_json:
            return self.data
        try:
            return _parse_yaml(self.path, _json_as_yaml(self.text)).data
        except InputError:
            return None


def read_document(
    path: Path, warn: Warn | None = None, max_bytes: int = MAX_FILE_BYTES
) -> Document:
    """Read a YAML or JSON file, or raise InputError if it has no structure to speak of."""
    return parse_document(path, read_text(path, warn, max_bytes))


def parse_document(path: Path, text: str) -> Document:
    if not text.strip():
        raise refusal(path, "is empty", "check that it was saved")
    named_json = path.suffix.lower() in (".json", ".geojson")
    if named_json or text.lstrip().startswith("{"):
        try:
            data = json.loads(
                text,
                parse_int=str,
                parse_float=str,
                parse_constant=str,
                object_pairs_hook=_without_repeats,
            )
            return Document(path, data, text=text, is_json=True)
        except (_RepeatedKey, RecursionError):
            text = _json_as_yaml(text)  # The YAML parser refuses these too, and knows the line.
        except json.JSONDecodeError as error:
            if named_json:
                problem = f"is not valid JSON: {error.msg.lower()} in column {error.colno}"
                problem += _quotation(text, error.lineno)
                remedy = "use double quotes, no comments, and no comma before a closing bracket"
                raise refusal(path, problem, remedy, error.lineno) from None
    return _parse_yaml(path, text)


class _RepeatedKey(Exception):
    pass


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _RepeatedKey
    return mapping


def _json_as_yaml(text: str) -> str:
    """Remove the two things in JSON that YAML parsers refuse: tabs and surrogate pairs."""
    return re.sub(r"\\u[dD][89a-fA-F]", r"\\u00", text.replace("\t", " "))


def _parse_yaml(path: Path, text: str) -> Document:
    text = text.replace("\xa0", " ")  # Text pasted from a web page has no-break spaces.
    builder = _Builder(path)
    if text.count(",") + text.count("- ") + text.count(": ") > MAX_YAML_VALUES:
        raise builder.too_many_values(None)
    try:
        builder.build(yaml.parse(text, Loader=_YAML_PARSER))
    except yaml.MarkedYAMLError as error:
        raise InputError([*builder.faults, _syntax_fault(path, text, error)]) from None
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise refusal(path, f"is not valid YAML: {error}", "save it as UTF-8 text") from None
    return Document(path, builder.root, tuple(builder.faults), text)


def _syntax_fault(path: Path, text: str, error: yaml.MarkedYAMLError) -> Fault:
    lines = text.split("\n")
    line = min(error.problem_mark.line + 1, len(lines)) if error.problem_mark else 1
    problem = f"is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        problem += f" {error.context} that starts on line {error.context_mark.line + 1}"
    remedy = "check the indentation and the brackets, and quote text that has a colon"
    if re.match(r" *\t", lines[line - 1]):
        remedy = "indent with spaces, not with tabs"
    return Fault("", problem + _quotation(text, line), remedy, str(path), line)


def _quotation(text: str, line: int) -> str:
    content = text.split("\n")[line - 1].strip()
    return f", at {content[:60]!r}" if content else ""


@dataclass
class _Open:
    """A list or mapping whose end has not been reached."""

    node: _Map | _List
    line: int
    anchor: str | None
    values_before: int
    key: tuple[str, int] | None = None


class _Builder:
    """Builds data from parser events, without recursion and without running any tag."""

    def __init__(self, path: Path) -> None:
        self.root: object = None
        self.faults: list[Fault] = []
        self._path = path
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[object, int]] = {}
        self._values = 0

    def build(self, events: Iterable[Any]) -> None:
        for event in events:
            line = event.start_mark.line + 1
            if isinstance(event, yaml.ScalarEvent):
                null = not event.style and event.value in _YAML_NULLS
                self._values += 1
                self._add(None if null else event.value, line, event.anchor, 1)
            elif isinstance(event, yaml.CollectionStartEvent):
                self._start(event, line)
            elif isinstance(event, yaml.CollectionEndEvent):
                ended = self._open.pop()
                if isinstance(ended.node, _Map) and "<<" in ended.node:
                    self._merge(ended.node)
                self._add(ended.node, ended.line, ended.anchor, self._values - ended.values_before)
            elif isinstance(event, yaml.AliasEvent):
                self._repeat(str(event.anchor), line)
            if self._values > MAX_YAML_VALUES:
                raise self.too_many_values(line)

    def too_many_values(self, line: int | None) -> InputError:
        problem = f"has more than the limit of {MAX_YAML_VALUES:,} values, aliases written out"
        return refusal(self._path, problem, "use fewer aliases, or JSON for large matrices", line)

    def _start(self, event: yaml.CollectionStartEvent, line: int) -> None:
        if len(self._open) >= MAX_NESTING:
            problem = f"is nested deeper than the limit of {MAX_NESTING} levels"
            raise refusal(self._path, problem, "check the brackets", line)
        node: _Map | _List
        if isinstance(event, yaml.MappingStartEvent):
            node = _Map()
            node.lines = {}
        else:
            node = _List()
            node.lines = []
        self._open.append(_Open(node, line, event.anchor, self._values))
        self._values += 1

    def _repeat(self, anchor: str, line: int) -> None:
        if anchor not in self._anchors:
            problem = f"the alias *{anchor} has no finished anchor before it"
            raise refusal(self._path, problem, f"define &{anchor} first, or quote the text", line)
        value, size = self._anchors[anchor]
        self._values += size
        self._add(value, line, None, size)

    def _add(self, value: object, line: int, anchor: str | None, size: int) -> None:
        if anchor:
            self._anchors[anchor] = value, size
        if not self._open:
            if self.root is not None and value is not None:
                problem = "a second YAML document starts here"
                raise refusal(self._path, problem, "remove the '---' above it", line)
            self.root = self.root if value is None else value
            return
        parent = self._open[-1]
        if isinstance(parent.node, _List):
            parent.node.append(value)
            parent.node.lines.append(line)
        elif parent.key is None:
            if not isinstance(value, str):
                raise refusal(self._path, "a key is not a word", "write it as 'key: value'", line)
            parent.key = value, line
        else:
            (key, key_line), parent.key = parent.key, None
            if key in parent.node:
                problem = f"is given twice, first on line {parent.node.lines[key]}"
                remedy = "keep one, or start the next item with '- '"
                self.faults.append(Fault(key, problem, remedy, str(self._path), key_line))
            else:
                parent.node[key], parent.node.lines[key] = value, key_line

    def _merge(self, node: _Map) -> None:
        merged, line = node.pop("<<"), node.lines.pop("<<")
        for source in merged if isinstance(merged, _List) else [merged]:
            if not isinstance(source, _Map):
                remedy = "give it the alias of a mapping, such as *defaults"
                raise refusal(self._path, "'<<' can only merge mappings", remedy, line)
            for key in source:
                if key not in node:
                    node[key], node.lines[key] = source[key], source.lines[key]
