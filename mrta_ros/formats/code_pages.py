"""Tell the code page of text that is not Unicode.

Each code page is scored by how likely the characters are that it gives. The libraries that do this
have no rosdep key.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Final

WESTERN: Final = "windows-1252"

_SAMPLE_WORDS: Final = 500
_CLEAR_LEAD: Final = math.log(10)
_LEAST_LIKELIHOOD_PER_BYTE: Final = math.log(1 / 150)
_RARE: Final = 1e-6

_WESTERN_SIGNS: Final = "\xa0«»“”„\u2018\u2019\u2013—…°²³µ€¿¡"


def likely_code_pages(content: bytes) -> list[str]:
    """The code pages that the text may be in, the likeliest first. One alone is a clear guess."""
    words = re.findall(rb"[A-Za-z]{0,40}[\x80-\xff][@-~\x80-\xff]*", content[: 2**20])
    words = list(dict.fromkeys(words))[:_SAMPLE_WORDS]
    if all(map(_is_western, words)):
        return [WESTERN]
    scores = {}
    sample = b" ".join(words)
    for code_page, (score, prior) in _CODE_PAGES.items():
        try:
            content.decode(code_page)
            text = sample.decode(code_page, "ignore")
        except UnicodeDecodeError:
            continue
        size = sum(len(char.encode(code_page, "replace")) for char in text if not char.isascii())
        if (likelihood := score(text)) >= size * _LEAST_LIKELIHOOD_PER_BYTE:
            scores[code_page] = likelihood + math.log(prior)
    if not scores and not re.search(rb"[\x80-\xff]{4}", sample):
        return [WESTERN]
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return [each for each in ranked if scores[each] > scores[ranked[0]] - _CLEAR_LEAD]


def _is_western(word: bytes) -> bool:
    """Accented letters come one or two at a time, among plain ones."""
    text = re.sub(f"[{_WESTERN_SIGNS}]", " ", word.decode(WESTERN, "replace"))
    if re.search(rb"[\xa1-\xff]{4}", word) or re.search(
        "[\ufffd\u0192\u201a\u2020\u2021\u02c6\u2030]", text
    ):
        return False
    return all(
        len(run) == 1 or (len(run) == 2 and re.search("[A-Za-z]", part) and _is_word(part))
        for part in re.split(r"[ @\[-`{-~]", text)
        for run in re.findall(r"[^\x00-\x7f]+", part)
    )


def _is_word(text: str) -> bool:
    return text.isalpha() and (text.islower() or text.isupper() or text.istitle())


def _alphabetic(letters: str, common: str, text: str) -> float:
    text, signs = re.subn(r"[\xa0«»\u2013—]|[№°](?![^\x00-\x7f])", " ", text)
    score = signs * math.log(1 / 150)
    for word in re.findall(r"[A-Za-z]*[^\x00-\x7f]+", text):
        if not _is_word(word) or not re.fullmatch(f"[{letters}]+", word):
            score += math.log(1e-3) + len(word) * math.log(1 / 100)
            continue
        # Capitals are what the bytes of Chinese and Korean tend to look like.
        score += math.log(0.05) if word.isupper() else 0.0
        score += sum(math.log(0.057 if c in common else 0.01) for c in word.lower())
    return score


def _east_asian(code_page: str, common: range, signs: range, text: str) -> float:
    """Each standard has its few thousand common characters in one range of first bytes."""
    score = 0.0
    for char in re.findall(r"[^\x00-\x7f]", text):
        code = char.encode(code_page, "replace")
        if "\u3041" <= char <= "\u30fc" and code_page in ("cp932", "euc-jp"):  # Kana
            chance = 1 / 300
        elif "\uff61" <= char <= "\uff9f":  # Half-width kana, of one byte
            chance = 1 / 140
        elif len(code) != 2 or (code[1] < 0xA1 and code_page in ("gbk", "cp949")):
            chance = _RARE
        elif code[0] in common and "\uac00" <= char <= "\ud7a3":
            chance = _hangul(char)
        elif code[0] in common or code[0] in signs:
            chance = 1 / 4000
        else:
            chance = 3 * _RARE
        score += math.log(chance)
    return score


def _hangul(syllable: str) -> float:
    """Roughly how often its initial consonant, its vowel and its final consonant occur."""
    initial, rest = divmod(ord(syllable) - 0xAC00, 21 * 28)
    vowel, final = divmod(rest, 28)
    return (
        (0.006 if initial in (1, 4, 8, 10, 13) else 0.069)
        * (0.1 if vowel in (0, 1, 4, 5, 6, 8, 13, 18, 20) else 0.01)
        * {0: 0.5, 1: 0.1, 4: 0.1, 8: 0.1, 21: 0.1, 16: 0.04, 17: 0.03}.get(final, 0.002)
    )


_cyrillic: Final = partial(_alphabetic, "\u0400-\u0491", "оеаинтсрвлкмдп")
_greek: Final = partial(_alphabetic, "\u0386-\u03ce", "αοιετσνηρπκμλς")

# With each, how usual it is for a spreadsheet to be saved in it.
_CODE_PAGES: Final[dict[str, tuple[Callable[[str], float], float]]] = {
    "windows-1251": (_cyrillic, 1),
    "koi8-r": (_cyrillic, 0.05),
    "cp866": (_cyrillic, 0.05),
    "windows-1253": (_greek, 0.02),
    "cp932": (partial(_east_asian, "cp932", range(0x88, 0x99), range(0x81, 0x83)), 1),
    "euc-jp": (partial(_east_asian, "euc-jp", range(0xB0, 0xD0), range(0xA1, 0xA4)), 0.05),
    "gbk": (partial(_east_asian, "gbk", range(0xB0, 0xD8), range(0xA1, 0xA4)), 1),
    "big5": (partial(_east_asian, "big5", range(0xA4, 0xC7), range(0xA1, 0xA3)), 0.2),
    "cp949": (partial(_east_asian, "cp949", range(0xB0, 0xC9), range(0xA1, 0xA4)), 1),
}
