"""The independent judge, a script given by its path, run inside this process."""

from __future__ import annotations

import functools
import importlib.util
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.mbm._problems import Problem
from mpsm_ros import PoseGoal

Report = dict[str, Any]
"""asked, valid, unsafe (the reasons), routes, jumps and detour"""


@functools.cache
def _load(script: Path, urdf: Path, srdf: Path) -> tuple[Any, Any]:
    spec: Any = importlib.util.spec_from_file_location("judge", script)
    module = sys.modules["judge"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module, module.Arm(urdf, srdf)


class Judge:
    """Holds only paths, so it can be sent to other processes."""

    def __init__(self, script: Path, urdf: Path, srdf: Path) -> None:
        self._paths = script, urdf, srdf

    def __call__(self, problem: Problem, sweep: dict[str, Any], pose: PoseGoal | None = None) -> Report:
        """With `pose`, a trajectory may end in any posture that puts the link where the joint goal does."""
        module, arm = _load(*self._paths)
        if pose is None:
            return module.judge(arm, problem.scene, problem.request, sweep)
        names, obstacles = sweep["joint_names"], module.read_obstacles(problem.scene)
        start, goal = ([end[name] for name in names] for end in module.read_request(problem.request))
        claimed = [entry for entry in sweep["trajectories"] if entry["valid"]]
        unsafe = []
        for entry in claimed:
            last = entry["points"][-1]["positions"]
            reason = module.fault(arm, names, entry["points"], np.array([start, last]), obstacles)
            wanted, reached = arm.link_poses(names, np.array([goal, last]))[pose.link]
            error = np.linalg.inv(wanted) @ reached
            turn = module.Rotation.from_matrix(error[:3, :3]).as_euler("XYZ")
            if np.linalg.norm(error[:3, 3]) > pose.position_tolerance or any(
                abs(turn) > pose.orientation_tolerance
            ):
                reason = "misses the goal pose"
            if reason:
                unsafe.append(f"z={entry['z']}: {reason}")
        return {"asked": len(sweep["trajectories"]), "valid": len(claimed) - len(unsafe), "unsafe": unsafe}
