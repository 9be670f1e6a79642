"""Matching the words that people type to the ones that are known."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


def plain_key(key: str) -> str:
    """A key or keyword without its letter case, and with `_` for hyphens and spaces."""
    return "_".join(key.casefold().replace("-", " ").split())


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is probably a misspelling of."""
    by_key = {plain_key(name): name for name in known}
    matches = difflib.get_close_matches(plain_key(word[:100]), by_key, n=1, cutoff=0.65)
    return by_key[matches[0]] if matches else None


def is_slip(word: str, meant: str) -> bool:
    """Whether it can only be a typing error, as `batery` is, but not `reserved` or `weight`."""
    extends = word.startswith(meant) or meant.startswith(word)
    is_alike = word[:2] == meant[:2] and not extends
    return is_alike and difflib.SequenceMatcher(None, word, meant).ratio() >= 0.9
