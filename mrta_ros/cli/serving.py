"""What the subcommands that serve the console share."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Final
from urllib.parse import quote

from mrta_ros.cli.fleet import login_name
from mrta_ros.cli.options import whole_number
from mrta_ros.cli.output import warn
from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.console.handlers import Mode, Route
    from mrta_ros.console.server import ConsoleServer

DEFAULT_PORT: Final = 8780


def add_server_options(parser: argparse.ArgumentParser, port: int = DEFAULT_PORT) -> None:
    group = parser.add_argument_group(
        "web server", "Your own token is MRTA_CONSOLE_TOKEN, or else one that is made for you."
    )
    group.add_argument(
        "--port",
        type=_port,
        default=port,
        metavar="N",
        help=f"listen on this port, or with 0 on any free one (default: {port})",
    )
    group.add_argument("--no-browser", action="store_true", help="do not open the page")
    group.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="listen on this address, or with 0.0.0.0 on all (default: 127.0.0.1, which only this "
        "machine can reach)",
    )
    group.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a further name under which browsers reach the server; may be repeated",
    )
    group.add_argument(
        "--users",
        type=_path,
        metavar="FILE",
        help="let in others too: each line has viewer or operator, a token and a name",
    )
    group.add_argument("--tls-cert", type=_path, metavar="FILE", help="serve HTTPS with this PEM")
    group.add_argument("--tls-key", type=_path, metavar="FILE", help="the certificate's key")


def require_tornado(command: str) -> None:
    """Call this before importing anything from `mrta_ros.console`."""
    if find_spec("tornado") is None:
        remedy = "run 'sudo apt install python3-tornado' or 'pip install tornado'"
        raise InputError(Fault(f"mrta {command}", "needs Tornado", remedy))


@contextmanager
def serving(
    args: argparse.Namespace, mode: Mode, routes: Sequence[Route]
) -> Iterator[ConsoleServer]:
    """Start the server, say where it is, and open its page."""
    import webbrowser

    from mrta_ros.console.access import TOKEN_VARIABLE, Access, User, own_token, read_users
    from mrta_ros.console.server import ConsoleServer, Listening

    token, token_file = own_token()
    others = read_users(args.users) if args.users else {}
    access = Access({token: User(login_name(), "operator"), **others})
    listening = Listening(args.host, args.port, tuple(args.allow_host), args.tls_cert, args.tls_key)
    with closing(ConsoleServer(mode, routes, access, listening)) as server:
        if not (listening.is_local or args.tls_cert):
            warn("without --tls-cert, anyone on the network can read the tokens as they pass")
        # Anything but a terminal may be a log. Standard output is for the command's own result.
        if token_file and sys.stderr.isatty():
            where = f"{server.url}/#token={quote(token, safe='')}"
        else:
            where = f"{server.url}/ (its token is in {token_file or TOKEN_VARIABLE})"
        print(f"The console is at {where}\nCtrl-C stops it.", file=sys.stderr, flush=True)
        if not args.no_browser and _has_a_browser():
            link = f"{server.url}/#token={access.ticket_for(token)}"
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        yield server


def wait_until_stopped() -> None:
    """Return at Ctrl-C or SIGTERM, which are the usual ways for a server to end."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        threading.Event().wait()
    signal.signal(signal.SIGTERM, before)


def _has_a_browser() -> bool:
    """Without a display, Python would start a text browser, which takes the terminal over."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform != "linux" or any(map(os.environ.get, variables))


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _port(text: str) -> int:
    if (port := whole_number(0)(text)) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return port
