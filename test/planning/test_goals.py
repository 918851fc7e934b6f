"""Pose goals, path constraints and wishes. Poses are checked by yourdfpy and SciPy."""

import math
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.exact import Exact
from support.scenes import matrix

from mpsm_ros import (
    Box,
    Certifier,
    Cone,
    ErrorCode,
    InputError,
    JointConstraint,
    OrientationConstraint,
    Part,
    PlanningError,
    PoseGoal,
    PositionConstraint,
    Scene,
    Trajectory,
    train,
)
from mpsm_ros.tasks import load_task

TASK = load_task("lwr_obstacle")
LWR, SCENE, TIP = TASK.robot, TASK.scene, TASK.robot.tip_link
START, GOAL = LWR.positions(TASK.start), LWR.positions(TASK.goal)
EXACT = Exact(LWR, SCENE)
PLACE, DOWN = (0.4, -0.5, 0.3), (1, 0, 0, 0)


def states(trajectory, count=80):
    return np.array([trajectory.at(t)[0] for t in np.linspace(0, trajectory.duration, count)])


def last_poses(family, link=TIP):
    ends = np.array([sample.trajectory.positions[-1] for sample in family.sweep(15)])
    return ends, np.array([EXACT.link_poses(q)[link] for q in ends])


def test_a_pose_goal_is_met_in_postures_that_the_slider_chooses():
    ends, poses = last_poses(train(LWR, SCENE, START, PoseGoal(PLACE, DOWN, orientation_tolerance=0.01)))
    assert np.linalg.norm(poses[:, :3, 3] - PLACE, axis=1).max() <= 0.001
    errors = Rotation.from_quat(DOWN).inv() * Rotation.from_matrix(poses[:, :3, :3])
    assert np.abs(errors.as_rotvec()).max() <= 0.01
    assert np.ptp(ends, axis=0).max() > 0.3


def test_a_free_axis_is_used_and_the_others_are_kept():
    bottle = PoseGoal(PLACE, (0, 0.5**0.5, 0, 0.5**0.5), orientation_tolerance=(math.pi, 0.01, 0.01))
    _, poses = last_poses(train(LWR, SCENE, START, bottle))
    assert poses[:, 2, 0].max() < -0.999
    assert np.ptp(np.arctan2(poses[:, 1, 2], poses[:, 0, 2])) > 0.3


def test_any_link_can_be_placed_and_joint_constraints_hold_at_the_goal():
    elbow = PositionConstraint("lwr_4_link", Part(Box((0.02, 0.02, 0.02)), matrix((0.2, -0.2, 0.593))))
    ends, poses = last_poses(
        train(LWR, SCENE, START, [elbow, JointConstraint("lwr_a6_joint", 1.0, 1.1)]), "lwr_4_link"
    )
    assert np.abs(poses[:, :3, 3] - (0.2, -0.2, 0.593)).max() <= 0.01
    assert ((ends[:, 6] >= 1) & (ends[:, 6] <= 1.1)).all()


def test_a_start_that_already_meets_the_pose_stands_still():
    pose = EXACT.link_poses(START)[TIP]
    goal = PoseGoal(tuple(pose[:3, 3]), tuple(Rotation.from_matrix(pose[:3, :3]).as_quat()))
    assert train(LWR, SCENE, START, goal).sample(1).length == 0


def test_a_pose_out_of_reach_says_by_how_much():
    with pytest.raises(InputError, match="out of reach") as caught:
        train(LWR, SCENE, START, PoseGoal((1.2, 0, 0.3105)))
    assert caught.value.code == ErrorCode.NO_IK_SOLUTION
    # The arm reaches 0.868 m from its shoulder, and the tolerance is 1 mm.
    assert float(re.search(r"by ([\d.]+) mm", str(caught.value))[1]) == pytest.approx(331, abs=2)


def test_a_pose_inside_an_obstacle_names_it():
    with pytest.raises(InputError, match="touches box") as caught:
        train(
            LWR,
            SCENE,
            START,
            PoseGoal(tuple(SCENE.obstacles["box"].pose[:3, 3] + SCENE.obstacles["box"].parts[0].pose[:3, 3])),
        )
    assert caught.value.code == ErrorCode.GOAL_IN_COLLISION


def test_a_region_and_a_joint_range_hold_all_the_way():
    low = PositionConstraint(TIP, Part(Box((2, 2, 0.3)), matrix((0, 0, 0.25))))
    family = train(
        LWR, SCENE, START, GOAL, path_constraints=[low, JointConstraint("lwr_e1_joint", -0.05, 0.05)]
    )
    sweep = family.sweep(8)
    path = np.concatenate([states(sample.trajectory, 40) for sample in sweep])
    heights = np.array([EXACT.link_poses(q)[TIP][2, 3] for q in path])
    assert np.abs(heights - 0.25).max() <= 0.15
    assert np.abs(path[:, 2]).max() <= 0.05
    assert np.ptp([sample.trajectory.tool_path[:, 0].min() for sample in sweep]) > 0.05


@pytest.mark.parametrize(
    "constraint",
    [
        lambda limit: OrientationConstraint(TIP, (0, 0, 0, 1), (3, limit, 3)),
        lambda limit: OrientationConstraint(TIP, (0, 0, 0, 1), (3, limit, 3), rotation_vector=True),
        lambda limit: PositionConstraint(TIP, Part(Box((2 * 0.078 * math.sin(limit), 9, 9)))),
    ],
)
def test_a_constraint_broken_only_between_the_points_is_found(constraint):
    wrist = np.eye(7)[5]
    # Out and back: the quintic peaks at 5 / 16 of speed times duration.
    swing = Trajectory(
        LWR.joint_names, [0, 4], np.zeros((2, 7)), np.outer([0.4, -0.4], wrist), np.zeros((2, 7))
    )
    Certifier(LWR, Scene(), [constraint(0.502)]).check(swing)
    with pytest.raises(PlanningError, match=f"constraint on {TIP} is broken"):
        Certifier(LWR, Scene(), [constraint(0.4999)]).check(swing)


@pytest.mark.parametrize(
    ("constraint", "code", "words"),
    [
        (
            JointConstraint("lwr_a1_joint", -3, 0),
            ErrorCode.START_STATE_VIOLATES_PATH_CONSTRAINTS,
            "lwr_a1_joint",
        ),
        (JointConstraint("lwr_a1_joint", 0, 3), ErrorCode.GOAL_VIOLATES_PATH_CONSTRAINTS, "lwr_a1_joint"),
        (
            OrientationConstraint(TIP, (0, 0, 0, 1)),
            ErrorCode.START_STATE_VIOLATES_PATH_CONSTRAINTS,
            "orientation",
        ),
        (JointConstraint("knee", 0, 1), ErrorCode.INVALID_GOAL_CONSTRAINTS, "knee.*lwr_a1_joint"),
        (JointConstraint("lwr_a1_joint", 4, 5), ErrorCode.INVALID_GOAL_CONSTRAINTS, "nothing of its range"),
        (OrientationConstraint("hand", DOWN), ErrorCode.INVALID_LINK_NAME, "hand.*lwr_7_link"),
        (OrientationConstraint(TIP, DOWN, (0, 0, 4)), ErrorCode.INVALID_GOAL_CONSTRAINTS, "tolerances"),
        (PositionConstraint(TIP, Part(Cone(1, 1))), ErrorCode.INVALID_GOAL_CONSTRAINTS, "Cone"),
    ],
)
def test_a_constraint_that_cannot_be_honoured_is_refused_by_name(constraint, code, words):
    with pytest.raises(InputError, match=words) as caught:
        train(LWR, SCENE, START, GOAL, path_constraints=[constraint])
    assert caught.value.code == code


@pytest.fixture(scope="module")
def family():
    return train(LWR, SCENE, START, GOAL)


@pytest.mark.parametrize(
    ("wish", "cost"),
    [
        ("shortest", lambda t: t.length),
        ("quickest", lambda t: t.duration),
        ("clearest", lambda t: -t.clearance),
        ("lowest", lambda t: t.tool_path[:, 2].max()),
        ("Highest", lambda t: -t.tool_path[:, 2].max()),
        ("nearest", lambda t: np.linalg.norm(t.tool_path - (0.6, 0, 0.8), axis=1).min()),
        (lambda t: abs(t.duration - 2.5), lambda t: abs(t.duration - 2.5)),
    ],
)
def test_a_wish_is_met_as_well_as_by_any_z(family, wish, cost):
    chosen, costs = family.choose(wish, point=(0.6, 0, 0.8)), [cost(s.trajectory) for s in family.sweep(21)]
    assert cost(chosen) <= min(costs) + 0.03 * np.ptp(costs)
    np.testing.assert_array_equal(chosen.positions, family.sample(chosen.z).positions)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda f: f.choose("shortets"), "Did you mean 'shortest'"),
        (lambda f: f.choose("nearest"), "needs a point"),
        (lambda f: f.choose("nearest", point="a"), "needs a point"),
        (lambda f: f.choose(lambda t: t.times), "one number"),
        (lambda f: f.choose(lambda t: None), "one number"),
        (lambda f: f.in_scene("scene.yaml"), "A Scene is needed here, not a str"),
        (lambda f: f.for_robot("lwr"), "A Robot is needed"),
        (lambda f: f.check(f.sweep(1)[0]), "A Trajectory is needed here, not a Sample"),
        (lambda f: Certifier(LWR, SCENE).distance("ready"), "7 finite positions"),
        (lambda f: Certifier(LWR, SCENE, ["upright"]), "not a constraint"),
    ],
)
def test_a_slip_is_named(family, slip, words):
    with pytest.raises(InputError, match=words):
        slip(family)


@pytest.mark.parametrize("wrap", [lambda c: c, lambda c: iter([c])])
def test_a_lone_constraint_or_a_generator_of_them_is_honoured(family, wrap):
    narrow = JointConstraint("lwr_a1_joint", -3, 0)
    with pytest.raises(InputError, match="path constraint"):
        train(LWR, SCENE, START, GOAL, path_constraints=wrap(narrow))
    with pytest.raises(PlanningError, match="constraint"):
        Certifier(LWR, SCENE, wrap(OrientationConstraint(TIP, (0, 0, 0, 1)))).check(family.sample(0))
