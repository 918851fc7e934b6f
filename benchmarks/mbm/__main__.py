"""Runs the planner on a MotionBenchMaker folder, and prints tables of what an independent judge finds."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from benchmarks._common import hardware
from benchmarks.mbm._compare import compare
from benchmarks.mbm._judge import Judge
from benchmarks.mbm._peer_worker import PLANNERS
from benchmarks.mbm._problems import Suite
from benchmarks.mbm._quality import quality
from mpsm_ros import MpsmError
from mpsm_ros.planning import RECIPES, warm_up


def _numbers(text: str) -> set[int]:
    spans = [[int(end) for end in span.split("-")] for span in text.split(",")]
    return {number for span in spans for number in range(span[0], span[-1] + 1)}


def _peer(text: str) -> tuple[str, str]:
    name, _, python = text.partition("=")
    if name not in PLANNERS:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(PLANNERS)}")
    return name, python or sys.executable


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("folder", type=Path, help="holds a URDF, an SRDF and problems/FAMILY/{scene,request}NNNN.yaml")
    add("--judge", type=Path, required=True, help="the judge's script")
    add("--problems", type=_numbers, help="such as 26-50 or 1,3 (default: all)")
    add("--families", nargs="+", default=[""], help="the beginnings of their names (default: all)")
    add("--out", type=Path, default=Path("build/mbm"), help="for the plots and each problem's figures")

    parser = argparse.ArgumentParser(prog="python -m benchmarks.mbm", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("quality", parents=[shared], help="judge a sweep of each problem").add_argument
    add("--recipe", choices=RECIPES, default="fast")
    add("--poses", action="store_true", help="restate each goal as the tip's pose")
    add = commands.add_parser("compare", parents=[shared], help="speed and quality beside peers").add_argument
    add(
        "--peer", type=_peer, action="append", default=[], metavar="NAME[=PYTHON]", help=" or ".join(PLANNERS)
    )
    add("--paper", type=int, default=2, metavar="N", help="problems for the paper's recipe, which is slow")
    return parser


def main(argv: list[str] | None = None) -> int:
    """Returns 1 if a trajectory that the planner called valid is not."""
    parser = _parser()
    args = parser.parse_args(argv)
    if not args.judge.is_file():
        parser.error(f"{args.judge} is not a file")
    try:
        suite = Suite(args.folder, args.families, args.problems)
    except MpsmError as error:
        parser.error(str(error))
    args.out.mkdir(parents=True, exist_ok=True)
    judge = Judge(args.judge, suite.urdf, suite.srdf)
    print(f"{suite.robot.name}, {len(suite.problems)} problems; {hardware()}\n")
    warm_up()
    if args.command == "quality":
        unsafe = quality(suite, judge, args.recipe, args.poses, args.out)
    else:
        unsafe = compare(suite, judge, dict(args.peer), args.paper, args.out)
    for reason in unsafe:
        print(f"UNSAFE {reason}")
    return 1 if unsafe else 0


if __name__ == "__main__":
    sys.exit(main())
