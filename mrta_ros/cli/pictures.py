"""`mrta simulate --pictures`: made-up pictures, which take the same way as real ones."""

from __future__ import annotations

import argparse
import atexit
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from mrta_ros.model.errors import Fault, InputError

if TYPE_CHECKING:
    from mrta_ros.model.mission import Mission


def add_pictures_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pictures",
        action="append",
        default=[],
        metavar="MEASUREMENT",
        help="attach a made-up picture to each reading of this measurement; may be repeated",
    )


def picture_parameters(
    args: argparse.Namespace, mission: Mission
) -> tuple[dict[str, str], dict[str, str]]:
    """For the allocator, and for the executors. It gives --attachments a folder if it has none."""
    from mrta_ros.model.fields import suggestion

    known = sorted({name for robot in mission.robots for name in robot.sensors})
    if args.console and "camera" in known:
        args.pictures = args.pictures or ["camera"]
    if not args.pictures:
        return {}, {}
    for name in args.pictures:
        if name not in known:
            raise InputError(Fault("--pictures", f"no robot has {name!r}", suggestion(name, known)))
    folder = Path(tempfile.mkdtemp(prefix="mrta_pictures_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    args.attachments = args.attachments or folder / "stored"
    robots = {"attachment_folder": str(folder), "simulated_pictures": ",".join(args.pictures)}
    return {"attachment_folder": str(args.attachments)}, robots
