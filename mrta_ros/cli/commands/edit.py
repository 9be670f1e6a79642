"""`mrta edit`: draw a mission on its map, in a browser."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Final

from mrta_ros.cli.options import Subparsers, add_mission_argument
from mrta_ros.cli.output import DONE, warn
from mrta_ros.cli.serving import add_server_options, require_tornado, serving, wait_until_stopped
from mrta_ros.model.errors import Fault, InputError

_PORT: Final = 8781
_SUFFIXES: Final = (".yaml", ".yml", ".json")


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "edit",
        help="draw a mission on its map, in a browser",
        description="Edit a mission in a browser, and see its plan follow. The file need not exist "
        "yet. An example is saved as a copy in this folder.",
    )
    add_mission_argument(parser)
    parser.add_argument(
        "--map", type=Path, metavar="MAP", help="for a new mission, the YAML file of its Nav2 map"
    )
    add_server_options(parser, port=_PORT)


def run(args: argparse.Namespace) -> int:
    require_tornado("edit")
    from mrta_ros.console.editor.routes import editor_routes

    path, first_text = _starting_point(args.mission, args.map)
    if first_text is not None:
        warn(f"{path} does not exist yet; saving will create it")
    with serving(args, "edit", editor_routes(path, first_text)):
        wait_until_stopped()
    return DONE


def _starting_point(name: str, map_file: Path | None) -> tuple[Path, str | None]:
    """The file to save to and, if it does not exist, the text to start from."""
    from mrta_ros.formats.map_files import load_map
    from mrta_ros.formats.mission_file import find_mission, read_mission_file
    from mrta_ros.views.starter_mission import empty_mission, path_from

    path = Path(name).expanduser()
    is_example = not path.is_file() and path.suffix.lower() not in _SUFFIXES
    example = find_mission(name) if is_example else None
    path = Path(example.name) if example and example != path else path
    if map_file and (example or path.exists()):
        remedy = "leave it out, and name the map in the file with 'map:'"
        raise InputError(Fault("--map", f"is for a new mission, which {name} is not", remedy))
    if path.exists():
        read_mission_file(path, warn)  # What cannot be read at all is told here.
        return path, None
    if not path.parent.is_dir():
        raise InputError(Fault("", f"there is no folder {path.parent}", "create it", str(path)))
    if example:
        return path, _copy_of(example)
    as_json = path.suffix.lower() == ".json"
    if map_file is None:
        return path, empty_mission(as_json=as_json)
    map_path = path_from(path.parent, map_file)
    return path, empty_mission(load_map(map_file, warn), map_path, as_json=as_json)


def _copy_of(example: Path) -> str:
    """Its text, naming its maps in a way that holds in any folder."""
    from mrta_ros.console.editor.edits import edited
    from mrta_ros.formats.mission_file import read_mission_file

    file = read_mission_file(example, warn)
    maps = {"map": file.mission.map, "keepout_mask": file.mission.keepout_mask}
    edits = [{"op": "set", "path": [key], "value": str(path)} for key, path in maps.items() if path]
    return edited(file.document, edits).text
