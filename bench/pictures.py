"""Pictures across a cut link and a kill -9 of either end, over DDS: `python -m bench.pictures`.

The allocator, the executor and a Measure server are processes of their own, and the robot is in a
network namespace of its own. The suite runs the same scenario with a few small pictures.
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support import partition


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", type=int, default=100, help="at least 8")
    parser.add_argument("--megabytes", type=float, default=5.0, help="of each picture")
    parser.add_argument("--rate", type=float, default=5.0, help="the allocator's attachment_rate")
    parser.add_argument("--cut", type=float, default=30.0, help="seconds without a link")
    parser.add_argument("--link", type=float, default=0.0, help="the robot's uplink in Mbit/s")
    args = parser.parse_args()
    if reason := partition.obstacle():
        parser.error(reason)
    count, size = args.pictures, round(args.megabytes * 1e6)
    with tempfile.TemporaryDirectory() as folder:
        settings = count, size, args.rate, args.cut, args.link
        printed = partition.run_isolated("support.picture_run", folder, *settings, timeout=None)
    found = json.loads(printed.splitlines()[-1])
    print(f"{found['whole_once']} of {count} pictures arrived whole and once")
    print(f"{found['files_stored']} files at the base station after {found['seconds']:.0f} s")
    print(
        f"{found['bytes_sent'] / (count * size):.3f} bytes on the link for each byte of a picture"
    )
    print(
        f"longest time between two statuses, outside the faults: {found['robot_gap']:.2f} s of "
        f"the robot's and {found['allocator_gap']:.2f} s of the allocator's (period 0.5 s)"
    )
    return 0 if found["whole_once"] == found["files_stored"] == count else 1


if __name__ == "__main__":
    sys.exit(main())
