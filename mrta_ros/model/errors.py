"""What goes wrong with input, and how it is told."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, what it is, and how to mend it."""

    field: str
    problem: str
    remedy: str = ""
    file: str = ""
    line: int | None = None

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        text = ": ".join(part for part in (place, self.field, self.problem) if part)
        return f"{text}; {self.remedy}" if self.remedy else text


class InputError(ValueError):
    """A mission, map, plan or option that cannot be used. `faults` has every reason."""

    def __init__(self, faults: Fault | Iterable[Fault]) -> None:
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class Cancelled(Exception):
    """The caller cancelled the work before it had any result."""
