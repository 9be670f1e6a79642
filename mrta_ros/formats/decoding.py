"""Read a file as text, in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re
import stat
from collections.abc import Callable
from pathlib import Path
from typing import Final

from mrta_ros.formats.code_pages import WESTERN, likely_code_pages
from mrta_ros.model.errors import Fault, InputError

MAX_FILE_BYTES: Final = 64 * 2**20

Warn = Callable[[str], None]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL: Final = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


def read_text(
    path: Path,
    warn: Warn | None = None,
    max_bytes: int = MAX_FILE_BYTES,
    *,
    encoding: str | None = None,
    remedy: str = "save the file as UTF-8",
) -> str:
    """Return the file's text with `\\n` line ends, or raise InputError.

    Unicode shows itself. Other text is in the `encoding` or, without one, in a code page that is
    guessed. `warn` is told of the guess, and of the `remedy` for a wrong one.
    """
    content = read_bytes(path, max_bytes)
    guess = None
    if marked := _encoding_of(content):
        text = _decoded(path, content, marked, "though other parts of the file are", remedy)
    elif _is_utf_8(content):
        text = content.decode("utf-8")
    elif encoding:
        text = _decoded(path, content, encoding, "which the mission says it is", remedy)
    else:
        guess = _code_page(path, content, remedy)
        text = content.decode(guess, "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        raise _not_text(path, ord(control[0]), text.count("\n", 0, control.start()) + 1)
    if guess and warn:
        line, excerpt = _first_foreign_line(content, guess)
        problem = f"is not UTF-8, so it was read as {guess.capitalize()}, which gives {excerpt!r}"
        warn(str(Fault("", problem, f"if that is wrong, {remedy}", str(path), line)))
    return text


def _is_utf_8(content: bytes) -> bool:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _decoded(path: Path, content: bytes, encoding: str, claim: str, remedy: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        raise refusal(path, f"this line is not {encoding.upper()}, {claim}", remedy, line) from None


def _code_page(path: Path, content: bytes, remedy: str) -> str:
    if control := re.search(rb"[\x00-\x08]", content):
        raise _not_text(path, control[0][0], content.count(b"\n", 0, control.start()) + 1)
    words = re.findall(rb"[\x80-\xff]+", content)
    unicode = [word for word in words if _is_utf_8(word)]
    others = b" ".join(line for line in content.splitlines() if not _is_utf_8(line))
    # A short word in an East Asian code page may be valid UTF-8 by chance, but most are not.
    if unicode and (2 * len(unicode) > len(words) or likely_code_pages(others) == [WESTERN]):
        claim = "though other parts of the file are"
        _decoded(path, content, "utf-8", claim, "save the file as UTF-8")
    likely = likely_code_pages(content)
    if len(likely) == 1:
        return likely[0]
    lines = {each: _first_foreign_line(content, each) for each in likely or [WESTERN]}
    problem = "is not UTF-8, and its encoding cannot be told: it reads "
    problem += " and ".join(f"{excerpt!r} in {each}" for each, (_, excerpt) in lines.items())
    raise refusal(path, problem, remedy, min(line for line, _ in lines.values()))


def _first_foreign_line(content: bytes, encoding: str) -> tuple[int, str]:
    number, line = next(
        each for each in enumerate(content.splitlines(), 1) if not each[1].isascii()
    )
    return number, line.decode(encoding, "replace").strip()[:60]


def _not_text(path: Path, control: int, line: int) -> InputError:
    problem = f"is not plain text: it has the control character U+{control:04X}"
    return refusal(path, problem, "save it as UTF-8 text (a spreadsheet as CSV or .xlsx)", line)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError(0, "it is a folder")
        if status.st_size <= max_bytes:
            with path.open("rb") as file:
                content = file.read(max_bytes + 1)  # A pipe does not state its size.
            if len(content) <= max_bytes:
                return content
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise refusal(path, f"cannot be read: {reason.lower()}", "check the path") from None
    raise refusal(
        path, f"is larger than the limit of {max_bytes >> 20} MB", "check that it is the right file"
    )


def _encoding_of(content: bytes) -> str | None:
    """The encoding that the first bytes show, if any."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if re.match(rb"[^\0]\0[^\0]\0", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"\0[^\0]\0[^\0]", content) else None


def refusal(path: Path, problem: str, remedy: str, line: int | None = None) -> InputError:
    return InputError(Fault("", problem, remedy, str(path), line))
