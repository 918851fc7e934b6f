"""Kinematics, the distance field and the optimiser's gradient, each against something independent."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.exact import Exact
from support.scenes import matrix, probe

from mpsm_ros import (
    Box,
    Certifier,
    Cylinder,
    Mesh,
    OrientationConstraint,
    Part,
    PositionConstraint,
    Robot,
    Scene,
    Sphere,
)
from mpsm_ros.collision import Chain, CostSettings, build_rules, excesses, obstacle_costs, parallel_map
from mpsm_ros.collision._spheres import ball_clearances
from mpsm_ros.planning._problem import Problem, Query
from mpsm_ros.planning._refiner import Refiner
from mpsm_ros.trajectory import refine

SEEDS = st.integers(0, 2**31)
LWR = Robot.bundled("lwr")


def turn(rng):
    return tuple(Rotation.from_quat(rng.normal(size=4)).as_quat())


@given(SEEDS)
@settings(max_examples=20)
def test_links_are_where_yourdfpy_puts_them(seed):
    rng, robot = np.random.default_rng(seed), probe()
    scene = Scene().with_base(rng.uniform(-1, 1, 3), turn(rng)).with_joint_positions({"grip": 0.03})
    q = rng.uniform(np.maximum(robot.lower, -20), np.minimum(robot.upper, 20))
    expected = Exact(robot, scene).link_poses(q)
    found = Chain(robot, scene).track(list(robot.links), q[None])[:, 0]
    np.testing.assert_allclose(found, [expected[link][:3, 3] for link in robot.links], atol=1e-9)


@given(SEEDS)
@settings(max_examples=20)
def test_the_vector_kernels_place_spheres_as_the_robot_does(seed):
    rng, certifier = np.random.default_rng(seed), Certifier(LWR, Scene())
    q, model = rng.uniform(LWR.lower, LWR.upper), certifier._spheres
    centres, _ = ball_clearances(model, q)
    poses = LWR.link_poses(dict(zip(LWR.joint_names, q, strict=True)))
    for body, cluster in zip(certifier._exact.bodies, model.clusters, strict=True):
        pose, balls = poses[body.link] @ np.linalg.inv(body.mount), slice(cluster["first"], cluster["end"])
        np.testing.assert_allclose(
            centres[balls], model.balls["centre"][balls] @ pose[:3, :3].T + pose[:3, 3], atol=1e-5
        )


def test_the_field_of_a_mesh_gives_the_distances_of_the_box_it_is():
    box, pose = trimesh.creation.box((0.3, 0.2, 0.4)), ((0.4, 0.1, 0.6), turn(np.random.default_rng(1)))
    shapes = Box((0.3, 0.2, 0.4)), Mesh(box.vertices, box.faces)
    solid, field = (Certifier(LWR, Scene().with_obstacle("it", shape, *pose))._spheres for shape in shapes)
    assert field.field.distances.size
    states = np.random.default_rng(0).uniform(LWR.lower, LWR.upper, (60, 7)) / 2
    exact, sampled = (np.array([ball_clearances(model, q)[1] for q in states]) for model in (solid, field))
    near = (exact > 0.015) & (exact < 0.1)
    assert near.sum() > 50
    assert np.abs(sampled - exact)[near].max() < 0.004


def test_the_sphere_check_agrees_with_exact_geometry_away_from_contact():
    scene = (
        Scene()
        .with_obstacle("post", Cylinder(0.1, 1.5), (0.4, 0, 0.5))
        .with_obstacle("ball", Sphere(0.2), (-0.4, 0, 0.8))
    )
    certifier = Certifier(LWR, scene)
    states = np.random.default_rng(0).uniform(LWR.lower, LWR.upper, (403, 7))
    free, distances = certifier.probably_free(states), np.array([certifier.distance(q)[0] for q in states])
    assert free[distances > 0.04].all()
    assert (distances == 0).sum() > 40
    assert free[distances == 0].mean() < 0.1


def test_the_cost_of_a_sphere_passing_a_wall_is_the_papers_formula():
    robot = Robot.from_strings(
        '<robot name="r"><link name="a"/><link name="b"><collision><geometry><sphere radius="0.1"/>'
        '</geometry></collision></link><joint name="j" type="prismatic"><parent link="a"/><child link="b"/>'
        '<axis xyz="1 0 0"/>'
        '<limit lower="-9" upper="9" velocity="1" effort="1"/></joint></robot>'
    )
    path, margin = np.linspace(-4, 4, 50)[None, :, None], 0.06
    for gap, expected in ((0.07, 0), (0.02, (0.02 - margin) ** 2 / (2 * margin)), (-0.03, 0.03 + margin / 2)):
        scene = Scene().with_obstacle("wall", Box((20, 1, 1)), (0, 0.6 + gap, 0))
        scene = scene.with_obstacle("further", Box((20, 1, 1)), (0, -0.605 - gap, 0))
        cost = obstacle_costs(Certifier(robot, scene)._spheres, path, CostSettings(margin, 0.01, True))
        assert cost[0] == pytest.approx(expected * 8 / 2, rel=0.01, abs=1e-9)


@pytest.mark.parametrize("rotation_vector", [False, True])
@given(seed=SEEDS)
@settings(max_examples=25)
def test_orientation_errors_are_scipys(rotation_vector, seed):
    rng = np.random.default_rng(seed)
    q, wanted = rng.uniform(LWR.lower, LWR.upper), turn(rng)
    axes = turn(rng) if rotation_vector and seed % 2 else None
    chain = Chain(LWR, Scene())
    rules = build_rules(
        chain, [OrientationConstraint("lwr_7_link", wanted, (0.1, 0.2, 0.3), rotation_vector, axes)], 0
    )
    link = Rotation.from_matrix(
        LWR.link_poses(dict(zip(LWR.joint_names, q, strict=True)))["lwr_7_link"][:3, :3]
    )
    error = Rotation.from_quat(wanted).inv() * link
    expected = error.as_rotvec() if rotation_vector else error.as_euler("XYZ")
    if axes:
        expected = Rotation.from_quat(axes).inv().apply((link * Rotation.from_quat(wanted).inv()).as_rotvec())
    np.testing.assert_allclose(
        excesses(chain.frames, rules, q)[0], np.abs(expected) - [0.1, 0.2, 0.3], atol=1e-7
    )


def regions(*shapes):
    return tuple(
        PositionConstraint("lwr_7_link", Part(s, matrix((0.2, 0, 0.9))), (0, 0.05, 0)) for s in shapes
    )


@pytest.mark.parametrize(
    ("nearest_only", "constraints"),
    [
        (False, ()),
        (True, ()),
        (False, regions(Box((0.9, 0.5, 0.1)), Sphere(0.5), Cylinder(0.5, 0.1))),
        (
            False,
            tuple(
                OrientationConstraint("lwr_5_link", (0, 0, 0, 1), (0.7, 0.9, 0.8), v) for v in (False, True)
            ),
        ),
    ],
)
def test_the_optimisers_gradient_matches_finite_differences(nearest_only, constraints):
    scene = Scene().with_obstacle(
        "box", Box((0.2, 0.3, 0.2)), (-0.45, 0.05, 0.75), turn(np.random.default_rng(2))
    )
    scene = scene.with_obstacle("rod", Cylinder(0.04, 1), (-0.3, -0.2, 0.5)).with_obstacle(
        "ball", Sphere(0.1), (-0.5, 0.2, 0.6)
    )
    start = np.array([1.5, 0.5, 0, -0.6, 0.3, 0.4, 0])
    goal = start * [-1, 1, 1, 1, -1, 1, 1]
    refiner = Refiner(Problem(Query(LWR, scene, start, goal)), 8, [goal])
    path = refiner.basis.line(start, goal)
    path[1:-1] += np.random.default_rng(0).normal(0, 0.1, (6, 7))
    # With a stiff identity metric, one first-order step is a short one straight down the gradient.
    objective = refiner.objective._replace(
        settings=refiner.objective.settings._replace(nearest_only=nearest_only),
        metric=1e7 * np.eye(8),
        second_order=False,
        path_rules=build_rules(refiner.problem.exact.chain, constraints, 0),
        obstacle_weight=0.0 if constraints else 1000.0,
    )

    def cost(controls):
        return refine(objective, refiner.untethered, controls, 0, 0.0)[1]

    step = (path - refine(objective, refiner.untethered, path, 1, 0.0)[0])[1:-1].ravel()
    nudges = 2e-4 * np.eye(56)[7:-7].reshape(-1, 8, 7)
    expected = np.array([cost(path + nudge) - cost(path - nudge) for nudge in nudges]) / 4e-4
    assert cost(path) > 50
    assert np.linalg.norm(step / np.linalg.norm(step) - expected / np.linalg.norm(expected)) < 0.01


def test_parallel_work_keeps_its_order_and_passes_errors_on():
    assert parallel_map(lambda n: n * n, range(50)) == [n * n for n in range(50)]
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda n: 1 / (n - 30), range(50))
