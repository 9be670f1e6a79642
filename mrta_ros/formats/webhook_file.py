"""The base station's file with the webhook's address and secret."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Final
from urllib.parse import SplitResult, urlsplit

import yaml

from mrta_ros.model.errors import Fault, InputError

_SHORTEST_SECRET: Final = 16
_LAYOUT: Final = "write two lines, 'url: https://...' and 'secret: ...'"


@dataclass(frozen=True)
class Receiver:
    """Neither field may be shown, as some services put a token into the address."""

    url: SplitResult = field(repr=False)
    secret: bytes = field(repr=False)


def read_receiver(path: Path) -> Receiver:
    """Raises `InputError`, which never quotes the file."""

    def refusal(key: str, problem: str, remedy: str) -> InputError:
        return InputError(Fault(key, problem, remedy, file=str(path)))

    try:
        data = yaml.load(path.read_bytes(), yaml.BaseLoader)
    except OSError as error:
        raise refusal("", f"cannot be read ({error.strerror})", "check the path") from None
    except yaml.YAMLError:
        raise refusal("", "is not YAML", f"{_LAYOUT}, with the secret in quotes") from None
    is_complete = isinstance(data, dict) and data.keys() == {"url", "secret"}
    if not (is_complete and all(isinstance(value, str) for value in data.values())):
        raise refusal("", "must have the keys url and secret, and no others", _LAYOUT)
    if (url := _web_address(data["url"])) is None:
        remedy = "give http:// or https:// and a host, in ASCII, without spaces or a password"
        raise refusal("url", "is not a web address", remedy)
    if len(data["secret"]) < _SHORTEST_SECRET:
        problem = f"has fewer than {_SHORTEST_SECRET} characters"
        raise refusal("secret", problem, "make one with 'openssl rand -hex 32'")
    return Receiver(url, data["secret"].encode(errors="replace"))


def _web_address(text: str) -> SplitResult | None:
    try:
        url = urlsplit(text)
        is_reachable = url.scheme in ("http", "https") and url.hostname and url.port != 0
    except ValueError:
        return None
    is_plain = text.isascii() and text.isprintable() and " " not in text and url.username is None
    return url if is_reachable and is_plain else None
