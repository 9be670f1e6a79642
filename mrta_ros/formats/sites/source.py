"""A file that a mission names for its sites or zones, and what is read from it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mrta_ros.formats.decoding import Warn, read_text
from mrta_ros.model.errors import Fault


class Item(NamedTuple):
    """A site or zone in the form of a mission file's. The mission supplied the `defaulted` keys."""

    fields: dict[str, Any]
    line: int
    defaulted: Collection[str] = ()


@dataclass
class Source:
    """`key` is the mission's field that names the file, and `defaults` are for what it lacks."""

    key: str
    path: Path
    warn: Warn
    encoding: str | None = None
    sheet: str | None = None
    columns: tuple[str, ...] = ()
    frame: str | None = None
    defaults: dict[str, Any] = field(default_factory=dict)

    def read_text(self) -> str:
        remedy = f"save the file as UTF-8, or write {self.example('encoding: NAME')}"
        return read_text(self.path, self.warn, encoding=self.encoding, remedy=remedy)

    def example(self, option: str) -> str:
        """How the mission would give an option for this file."""
        return f"'{self.key.partition('[')[0]}: {{file: {self.path.name}, {option}}}'"

    def fault(self, line: int | None, column: str, problem: str, remedy: str) -> Fault:
        return Fault(column, problem, remedy, str(self.path), line)

    def doubt(self, line: int | None, column: str, problem: str, remedy: str) -> None:
        self.warn(str(self.fault(line, column, problem, remedy)))


def unique_names(source: Source, names: list[str], lines: list[int]) -> list[str]:
    """Number those that have no name after the file, and those that share one after that name."""
    taken, result, renamed = set(names), dict[str, None](), []
    for number, (name, line) in enumerate(zip(names, lines, strict=True), 1):
        new = name
        while not new or new in result or (new != name and new in taken):
            new = f"{new or source.path.stem}_{number}"
        result[new] = None
        if name and new != name:
            renamed.append((line, name, new))
    if renamed:
        line, name, new = renamed[0]
        more = f", and {len(renamed) - 1} more were renamed so" if len(renamed) > 1 else ""
        problem = f"{name!r} is used again, so this one is called {new!r}{more}"
        source.doubt(line, "name", problem, "give each a name of its own")
    return list(result)
