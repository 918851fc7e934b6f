"""Each bundled task is valid throughout, and shows the variety that it was made for."""

import functools

import numpy as np
import pytest
import yourdfpy
from scipy.interpolate import BPoly

from mpsm_ros import InputError, train
from mpsm_ros.planning import Certifier
from mpsm_ros.robot import bundled_files
from mpsm_ros.tasks import DEFAULT_TASK, load_task, task_names


@functools.cache
def family(name):
    task = load_task(name)
    return train(task.robot, task.scene, task.start, task.goal, path_constraints=task.path_constraints)


@functools.cache
def trajectories(name):
    return [sample.trajectory for sample in family(name).sweep(30) if sample.valid]


def crossings(found, axis, value):
    """(n, 3) where each tool path comes nearest to a plane."""
    return np.array([t.tool_path[np.abs(t.tool_path[:, axis] - value).argmin()] for t in found])


def extent(name, obstacle):
    """The low and the high corner of an obstacle's first box."""
    obstacle = load_task(name).scene.obstacles[obstacle]
    centre, half = (obstacle.pose @ obstacle.parts[0].pose)[:3, 3], np.divide(obstacle.parts[0].shape.size, 2)
    return centre - half, centre + half


def test_names():
    assert DEFAULT_TASK in task_names()
    with pytest.raises(InputError, match="Did you mean 'lwr_table'"):
        load_task("lwr_tabel")


@pytest.mark.parametrize("name", task_names())
def test_the_ends_are_clear_the_straight_line_is_not_and_every_z_is_valid(name):
    task = load_task(name)
    line = np.linspace(task.robot.positions(task.start), task.robot.positions(task.goal), 21)
    distances = [Certifier(task.robot, task.scene).distance(state)[0] for state in line]
    assert min(distances[0], distances[-1]) > 0.02
    assert min(distances) <= 0
    assert len(trajectories(name)) == 30
    assert not task.warnings + family(name).warnings


@pytest.mark.parametrize(
    ("name", "obstacle"),
    [("lwr_obstacle", "box"), ("lwr_table", "table"), ("cobotta_obstacle", "box"), ("lwr_cup", "box")],
)
def test_routes_go_over_and_behind(name, obstacle):
    low, high = extent(name, obstacle)
    x, _, z = crossings(trajectories(name), 1, 0.0).T
    assert ((x > low[0]) & (z > high[2])).sum() >= 3
    assert ((x < low[0]) & (z < high[2])).sum() >= 3


@pytest.mark.parametrize(("name", "least"), [("lwr_wall", 0.35), ("cobotta_height", 0.15)])
def test_the_height_changes_gradually(name, least):
    heights = crossings(trajectories(name), 1, 0.0)[:, 2]
    assert np.ptp(heights) > least
    assert np.abs(np.diff(heights)).max() < np.ptp(heights) / 4


def sides(found):
    """How many pass the shelf on its left, and how many on its right."""
    low, high = extent("cobotta_shelf", "shelf")
    y = crossings(found, 2, high[2])[:, 1]
    return (y > high[1]).sum(), (y < low[1]).sum()


def test_routes_go_left_and_right_of_the_shelf():
    assert min(sides(trajectories("cobotta_shelf"))) >= 5


def test_added_obstacles_leave_the_right_of_the_shelf():
    changed = family("cobotta_shelf").in_scene(load_task("cobotta_shelf_blocked").scene)
    survey = changed.survey(30)
    left, right = sides([changed.sample(z) for z in survey.z[survey.holds]])
    assert left == 0
    assert right >= 5


def test_the_cup_stays_within_five_degrees_of_upright():
    """By another library's kinematics, along the spline that a controller would run."""
    arm = yourdfpy.URDF.load(bundled_files("lwr")[0], load_meshes=False)
    cup = load_task("lwr_cup").scene.attachments["cup"]
    axis = (cup.pose @ cup.parts[0].pose)[:3, 2]
    for t in trajectories("lwr_cup")[::3]:
        spline = BPoly.from_derivatives(t.times, np.stack([t.positions, t.velocities, t.accelerations], 1))
        for state in spline(np.linspace(0, t.duration, 100)):
            arm.update_cfg(dict(zip(t.joint_names, state, strict=True)))
            assert abs(arm.get_transform(cup.link)[2, :3] @ axis) > np.cos(np.radians(5))
