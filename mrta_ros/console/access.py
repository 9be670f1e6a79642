"""Who may use the console: tokens, and the name and role that each stands for."""

from __future__ import annotations

import hashlib
import os
import re
import secrets
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Final, Literal

from mrta_ros.model.errors import Fault, InputError

TOKEN_VARIABLE: Final = "MRTA_CONSOLE_TOKEN"
SHORTEST_SAFE_TOKEN: Final = 16

_TOKEN: Final = re.compile(r"[!-~]{1,512}")
_LONGEST_NAME: Final = 100
_TICKET_SECONDS: Final = 120.0


@dataclass(frozen=True)
class User:
    name: str
    role: Literal["viewer", "operator"]


class Access:
    """Tokens are looked up by their hash, so the time of a look-up tells nothing about them."""

    def __init__(self, users: Mapping[str, User]) -> None:
        self._users = {_hash(token): user for token, user in users.items()}
        self._tickets: dict[bytes, tuple[str, float]] = {}
        self.has_short_token = any(len(token) < SHORTEST_SAFE_TOKEN for token in users)

    def user_of(self, token: str) -> User | None:
        return self._users.get(_hash(token))

    def ticket_for(self, token: str) -> str:
        """A stand-in that works once, for a browser's command line, which any user can read."""
        ticket = new_token()
        self._tickets[_hash(ticket)] = (token, time.monotonic() + _TICKET_SECONDS)
        return ticket

    def redeem(self, ticket: str) -> str | None:
        token, expires = self._tickets.pop(_hash(ticket), (None, 0.0))
        return token if time.monotonic() < expires else None


def new_token() -> str:
    return secrets.token_urlsafe(24)


def own_token() -> tuple[str, Path | None]:
    """The token of whoever starts the server, and its file unless the environment gives it.

    The file keeps the token from one start to the next, so that an open page can reconnect.
    """
    if token := os.environ.get(TOKEN_VARIABLE):
        return _checked(token, Fault(TOKEN_VARIABLE, "")), None
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    path = Path(state) / "mrta" / "console_token"
    if not path.exists() or not path.stat().st_size:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            print(new_token(), file=file)
    return _checked(_private_text(path).strip(), Fault("", "", file=str(path))), path


def read_users(path: Path) -> dict[str, User]:
    """A file with a line `ROLE TOKEN NAME` for each user. No fault quotes a line of it."""
    users: dict[str, User] = {}
    for number, words in _lines(path):
        if len(words) < 3 or words[0] not in ("viewer", "operator"):
            remedy = "write viewer or operator, a token and a name, with spaces between them"
            raise InputError(Fault("", "is not a user", remedy, str(path), number))
        role, token, name = words
        _checked(token, Fault("", "", file=str(path), line=number))
        if token in users:
            problem = f"has the same token as {users[token].name}"
            raise InputError(Fault("", problem, "give each user their own", str(path), number))
        if len(name) > _LONGEST_NAME or not name.isprintable():
            remedy = f"give at most {_LONGEST_NAME} printable characters"
            raise InputError(Fault("name", "cannot be shown", remedy, str(path), number))
        users[token] = User(name, "viewer" if role == "viewer" else "operator")
    return users


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(_private_text(path).splitlines(), 1):
        if (line := line.strip()) and not line.startswith("#"):
            yield number, line.split(maxsplit=2)


def _private_text(path: Path) -> str:
    if path.stat().st_mode & 0o007:
        problem = "holds tokens, but is open to every user of this machine"
        raise InputError(Fault("", problem, "run 'chmod 600' on it", str(path)))
    return path.read_text(encoding="utf-8-sig", errors="replace")


def _checked(token: str, place: Fault) -> str:
    if not _TOKEN.fullmatch(token):
        remedy = "use up to 512 ASCII characters and no spaces, as 'openssl rand -hex 24' prints"
        problem = "has a token that HTTP cannot carry"
        raise InputError(Fault(place.field, problem, remedy, place.file, place.line))
    return token


def _hash(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
