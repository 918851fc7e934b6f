"""A MotionBenchMaker folder, laid out as in KavrakiLab/vamp's resources."""

from __future__ import annotations

import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks._common import timed
from mpsm_ros import Family, InputError, MpsmError, Robot, Scene, train
from mpsm_ros.robot import fit_spheres
from mpsm_ros.scene import Request, load_request

SWEEP = 30


@dataclass(frozen=True)
class Problem:
    family: str
    number: int
    scene: Path
    request: Path

    def __str__(self) -> str:
        return f"{self.family} {self.number}"


class Suite:
    def __init__(self, folder: Path, families: Sequence[str], numbers: Collection[int] | None) -> None:
        found = []
        for scene in sorted(folder.glob("problems/*/scene[0-9]*.yaml")):
            number, request = scene.stem.removeprefix("scene"), scene.name.replace("scene", "request")
            family = scene.parent.name.removesuffix(f"_{folder.resolve().name}")
            found.append(Problem(family, int(number), scene, scene.with_name(request)))
        self.problems = [
            p for p in found if p.family.startswith(tuple(families)) and (not numbers or p.number in numbers)
        ]
        urdfs, srdfs = (
            sorted(folder.glob(f"*.{kind}"), key=lambda p: len(p.name)) for kind in ("urdf", "srdf")
        )
        if not (self.problems and urdfs and srdfs):
            raise InputError(f"{folder} needs a URDF, an SRDF and at least one of the problems asked for.")
        self.urdf, self.srdf = urdfs[0], srdfs[0]
        self.robot = Robot.from_urdf(self.urdf, self.srdf)
        for link in self.robot.links.values():
            fit_spheres(link.collision)  # once for each robot, so it is no part of a training's time

    def load(self, problem: Problem) -> Request:
        return load_request(problem.request, self.robot, Scene.load(problem.scene, self.robot))


def attempt(request: Request, goal: Any = None, recipe: str = "fast") -> tuple[Family | None, float]:
    """A family trained with the defaults, or None, and the seconds spent."""

    def work() -> Family | None:
        try:
            return train(request.robot, request.scene, request.start, goal or request.goal, recipe=recipe)
        except MpsmError as error:
            print(f"  {error}", file=sys.stderr)
            return None

    return timed(work)
