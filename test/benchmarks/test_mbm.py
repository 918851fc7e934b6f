"""The MotionBenchMaker benchmark runs, and its judging can fail."""

import json

import numpy as np
import pytest
from support.robots import JUDGE, MBM, needs_shared

from benchmarks.mbm.__main__ import main
from benchmarks.mbm._judge import Judge
from benchmarks.mbm._problems import Suite
from benchmarks.mbm._quality import summary, toppra_duration
from mpsm_ros import PoseGoal, Robot, Trajectory


def test_toppras_duration_of_a_straight_line_is_the_trapezoids():
    robot = Robot.bundled("lwr")
    positions = np.outer(np.linspace(0, 2, 20), np.eye(7)[0])
    line = Trajectory(robot.joint_names, np.arange(20), positions, 0 * positions, 0 * positions)
    speed, acceleration = robot.max_velocity[0], robot.max_acceleration[0]
    assert toppra_duration(robot, line) == pytest.approx(2 / speed + speed / acceleration, rel=0.005)


def test_an_unsolved_problem_counts_against_the_totals_and_not_in_the_medians():
    rows = [
        {"asked": 30, "valid": 27, "unsafe": ["touches"], "routes": 12.0},
        {"asked": 30, "valid": 0, "unsafe": [], "routes": 0.0},
    ]
    assert summary(rows, {"routes": ("Routes", ".1f")}) == ["1 / 2", "45.0 %", "1", "12.0"]


@needs_shared
def test_a_motion_that_stops_short_of_a_pose_goal_is_unsafe():
    suite = Suite(MBM / "panda", ["box"], {1})
    [problem] = suite.problems
    start = suite.robot.positions(suite.load(problem).start).tolist()
    points = [{"positions": [start[0] + t / 100, *start[1:]], "time_from_start": t} for t in (0, 1)]
    sweep = {
        "joint_names": suite.robot.joint_names,
        "trajectories": [{"z": [0], "valid": True, "points": points}],
    }
    report = Judge(JUDGE, suite.urdf, suite.srdf)(problem, sweep, PoseGoal((0, 0, 0), link="panda_link8"))
    assert report == {"asked": 1, "valid": 0, "unsafe": ["z=[0]: misses the goal pose"]}


@needs_shared
def test_one_problem_gives_a_table_its_figures_and_a_plot(tmp_path, capsys):
    choice = ["--families", "table_pick", "--problems", "1", "--out", str(tmp_path)]
    assert main(["quality", str(MBM / "panda"), "--judge", str(JUDGE), *choice]) == 0
    assert "| table_pick | 1 / 1 |" in capsys.readouterr().out
    assert json.loads((tmp_path / "panda_fast.jsonl").read_text())["valid"] >= 27
    assert (tmp_path / "panda_fast.png").read_bytes().startswith(b"\x89PNG")
