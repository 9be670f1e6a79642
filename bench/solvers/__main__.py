"""Run the solver benchmarks, and write their tables and the cost-against-time plot."""

from __future__ import annotations

import argparse
import os
import platform
import time
from collections.abc import Iterator
from pathlib import Path

from . import gaps, le_havre, orienteering, peers, plot, quality, scale
from .missions import mtsp_cases, sensing_cases

PARTS = ("le_havre", "scale", "sensing", "gaps", "mtsp", "orienteering", "ablation", "peers")


def sections(args: argparse.Namespace) -> Iterator[tuple[str, str]]:
    parts, seconds = set(args.only or PARTS), args.seconds
    if "le_havre" in parts:
        yield "Le Havre optima", le_havre.optima()
    if "scale" in parts:
        yield "Scale", scale.scale_table(seconds / 5)
    if "gaps" in parts:
        yield "Proven gaps", gaps.table_of(sensing_cases(args.data / "sensing"), seconds)
    if "orienteering" in parts:
        folder, with_pyvrp = args.data / "orienteering", "PyVRP" in peers.installed()
        text = orienteering.table_of(folder, seconds, args.seeds, with_pyvrp=with_pyvrp)
        yield "Team orienteering", text
    mixed, alike = [], []
    if parts & {"sensing", "peers", "ablation"}:
        cases = sensing_cases(args.data / "sensing")
        mixed = [quality.run_ga(case, seconds, short_too=True) for case in cases]
    if "mtsp" in parts:
        alike = [
            quality.run_ga(c, seconds, short_too=False) for c in mtsp_cases(args.data / "mtsp")
        ]
        yield "Min-max multiple TSP", quality.mtsp_table(alike)
    if mixed:
        versions = peers.installed() if "peers" in parts else {}
        quality.add_peers(mixed, list(versions), seconds)
        plot.draw(mixed, seconds, args.output / "cost-against-time.png")
        used = "".join(f" {peer} {version}." for peer, version in versions.items())
        yield "Mixed fleets", quality.sensing_table(mixed, list(versions), seconds) + used
    if args.seeds > 1 and mixed + alike:
        yield f"{args.seeds} seeds", quality.seeds_table(mixed + alike, seconds, args.seeds)
    if "ablation" in parts:
        some_alike = [r for r in alike if len(r.case.mission.robots) == 5]
        yield "The population", quality.ablation_table(mixed + some_alike, seconds)
    if "le_havre" in parts:
        yield "The paper's comparison", le_havre.comparison(milp_seconds=2 * seconds)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.solvers", description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of missions and instances")
    parser.add_argument("--only", nargs="+", choices=PARTS, help="run these parts (default: all)")
    parser.add_argument("--seconds", type=float, default=10, help="the long time limit (10)")
    parser.add_argument("--seeds", type=int, default=1, help="runs of ga on each instance (1)")
    parser.add_argument("--output", type=Path, default=Path("out/bench"), help="(out/bench)")
    args = parser.parse_args()
    if set(args.only or PARTS) - {"le_havre", "scale"} and not (args.data and args.data.is_dir()):
        parser.error("give the data folder (docs/benchmarks.md), or --only le_havre scale")
    args.output.mkdir(parents=True, exist_ok=True)
    began = time.monotonic()
    with (args.output / "solvers.md").open("w") as file:
        file.write(f"{os.cpu_count()} cores, Python {platform.python_version()}\n")
        for title, text in sections(args):
            for stream in (file, None):
                print(f"\n## {title}\n\n{text}", file=stream, flush=True)
    print(f"\nWrote {args.output} in {time.monotonic() - began:.0f} s.")


if __name__ == "__main__":
    main()
