"""Give typed values to the fields of a document, and collect every fault on the way.

A reader takes a value, the name of its field and the list of faults. Where the value will not do,
it adds a fault and returns a stand-in, so that the reading goes on and finds the other faults too.
"""

from __future__ import annotations

import dataclasses
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Final, TypeVar

import numpy as np

from mrta_ros.model.errors import Fault
from mrta_ros.model.spelling import is_slip, nearest, plain_key

T = TypeVar("T")
Reader = Callable[[object, str, list[Fault]], T]

# Between these, no sum or product of a mission's figures overflows or rounds to nothing.
SMALLEST: Final = 1e-9
LARGEST: Final = 1e12

_MOST_KEYS: Final = 100
_MOST_NAMES: Final = 11_000
_TO_ASCII: Final = {0x2212: "-", 0x2013: "-"} | {
    0xFEE0 + code: chr(code) for code in range(33, 127)
}
_FLAGS: Final = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}
_NUMBER_WORDS: Final = {
    ".inf": math.inf,
    "+.inf": math.inf,
    "-.inf": -math.inf,
    "unlimited": math.inf,
    ".nan": math.nan,
}


@dataclasses.dataclass(frozen=True)
class Guess(Fault):
    """An unknown key whose value stands in for the field `meant`, though it may not be that."""

    meant: str = ""


def shown(value: object) -> str:
    """A value as a message quotes it: short, and with nothing that a terminal would obey."""
    if value is None:
        return "empty"
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, float):
        return "NaN" if math.isnan(value) else f"{value:.10g}"
    quoted = repr(value)
    return quoted if len(quoted) <= 60 else f"{quoted[:56]}..."


def suggestion(word: str, known: Collection[str]) -> str:
    """The remedy for a word that is not among the known ones."""
    if near := nearest(word, known):
        return f"did you mean {near!r}?"
    listed = list(known)
    return f"use one of: {', '.join(listed[:20])}{', ...' if len(listed) > 20 else ''}"


def plain_digits(written: str) -> str:
    """A number typed with a typographer's minus or in full-width characters, in ASCII."""
    return written.translate(_TO_ASCII)


def as_number(value: object) -> float | None:
    """The number that a value stands for, NaN and infinity included, or None."""
    try:
        if isinstance(value, str):
            return float(value if value.isascii() else plain_digits(value))
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return float(value)
    except ValueError:
        return _NUMBER_WORDS.get(str(value).strip().lower())
    except OverflowError:
        pass
    return None


def as_flag(value: object) -> bool | None:
    """True or False for the ways in which people write them, or None."""
    known_type = isinstance(value, str | np.bool_) or value is True or value is False
    return _FLAGS.get(str(value).strip().lower()) if known_type else None


def number(value: object, field: str, faults: list[Fault]) -> float:
    if type(value) is float:
        return value
    if (result := as_number(value)) is not None:
        return result
    remedy = "give a plain number without a unit, such as 2.5"
    if isinstance(value, str) and re.fullmatch(r"[-+]?[\d.,' \xa0\u202f]*\d", value.strip()):
        remedy = "write decimals with a point, and thousands without a separator"
    faults.append(Fault(field, f"is {shown(value)}, which is not a number", remedy))
    return math.nan


def integer(value: object, field: str, faults: list[Fault]) -> int:
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,30}", value):
        return int(value)
    if (result := as_number(value)) is not None and result.is_integer():
        return value if isinstance(value, int) else int(result)
    faults.append(Fault(field, f"is {shown(value)}", "give a whole number"))
    return 0


def flag(value: object, field: str, faults: list[Fault]) -> bool:
    if (result := as_flag(value)) is None:
        faults.append(Fault(field, f"is {shown(value)}", "write true or false"))
    return bool(result)


def text(value: object, field: str, faults: list[Fault]) -> str:
    if isinstance(value, str):
        return str(value)
    if type(value) is int and abs(value) < 2**64:
        return str(value)
    faults.append(Fault(field, f"is {shown(value)}", "give text, in quotes if need be"))
    return ""


def name(value: object, field: str, faults: list[Fault]) -> str:
    """Text in which what looks the same is the same: accents composed, and plain spaces."""
    written = text(value, field, faults)
    if written.isascii():
        return written.strip()
    visible = re.sub("[\u200b\ufeff]", "", re.sub("[\xa0\u202f]", " ", written))
    return unicodedata.normalize("NFC", visible).strip()


def choice(*options: str) -> Reader[Any]:
    by_letters = {option.replace("_", ""): option for option in options}

    def read(value: object, field: str, faults: list[Fault]) -> str:
        word = plain_key(value) if isinstance(value, str) else ""
        if option := by_letters.get(word.replace("_", "")):
            return option
        faults.append(Fault(field, f"is {shown(value)}", suggestion(word, options)))
        return ""

    return read


def as_items(value: object) -> Sequence[object] | None:
    """The items of anything that a file or a Python user would give as a list, or None."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, np.ndarray):
        return list(value) if value.ndim else None
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return None


def list_of(item: Reader[T], limit: float = math.inf) -> Reader[tuple[T, ...]]:
    def read(value: object, field: str, faults: list[Fault]) -> tuple[T, ...]:
        if (items := as_items(value)) is None:
            remedy = "give a list: in [brackets], or with '- ' before each item"
            faults.append(Fault(field, f"is {shown(value)}", remedy))
            return ()
        if len(items) > limit:
            problem = f"has {len(items):,} items, more than the limit of {limit:,}"
            faults.append(Fault(field, problem, "split it up"))
            return ()
        return tuple([item(each, f"{field}[{i}]", faults) for i, each in enumerate(items)])

    return read


def names(value: object, field: str, faults: list[Fault]) -> tuple[str, ...]:
    """A list of names. Without its brackets it means the same."""
    if isinstance(value, str):
        value = [part for part in re.split("[,;]", value) if part.strip()]
    return list_of(name, _MOST_NAMES)(value, field, faults)


def record(
    build: Callable[..., T],
    required: Mapping[str, Reader[Any]],
    optional: Mapping[str, Reader[Any]],
    *,
    ignore_unknown: bool = False,
) -> Reader[T]:
    """Read a mapping, or a dataclass, into `build(**fields)`.

    An optional field that is empty keeps its default.
    """
    readers = {**required, **optional}

    def read(value: object, field: str, faults: list[Fault]) -> T:
        prefix = f"{field}." if field else ""
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            value = vars(value)
        if not isinstance(value, Mapping):
            remedy = f"give 'key: value' lines with the keys {', '.join(required or optional)}"
            faults.append(Fault(field, f"is {shown(value)}", remedy))
            return build(**{key: reader(None, "", []) for key, reader in required.items()})
        guessed: Collection[str] = ()
        if not ignore_unknown and not value.keys() <= readers.keys():
            value, guessed = _with_known_keys(value, readers, prefix, faults)
        fields = {}
        for key, reader in readers.items():
            if (given := value.get(key)) is not None:
                fields[key] = reader(given, prefix + key, [] if key in guessed else faults)
            elif key in required:
                problem = "is empty" if key in value else "is missing"
                if key not in guessed:
                    faults.append(Fault(prefix + key, problem, f"add '{key}:' with a value"))
                fields[key] = reader(None, "", [])
        return build(**fields)

    return read


def _with_known_keys(
    mapping: Mapping[Any, object], known: Collection[str], prefix: str, faults: list[Fault]
) -> tuple[dict[str, object], set[str]]:
    """Match keys whatever their case, and say which of them are only guesses.

    A misspelt key is a fault, but its value is still read, so that its field is not missed too.
    """
    result: dict[str, object] = {}
    guessed: set[str] = set()
    if len(mapping) > _MOST_KEYS:
        problem = f"has {len(mapping):,} keys, more than the limit of {_MOST_KEYS}"
        faults.append(Fault(prefix[:-1], problem, f"use these: {', '.join(known)}"))
        return {key: mapping[key] for key in known if key in mapping}, guessed
    given = {plain_key(str(written)) for written in mapping}
    for written, value in mapping.items():
        key = plain_key(str(written))
        field = prefix + (key if key.isprintable() and 0 < len(key) < 60 else shown(written))
        if key in result:
            faults.append(Fault(field, "is given twice", "keep one"))
        elif key in known:
            result[key] = value
        elif not key.startswith("x_"):
            fault = Fault(field, "is not a known key", suggestion(key, known))
            if (near := nearest(key, known)) and near not in given and near not in result:
                result[near] = value
                if value is None or not is_slip(key, near):
                    guessed.add(near)
                    fault = Guess(field, fault.problem, fault.remedy, meant=prefix + near)
            faults.append(fault)
    return result, guessed
