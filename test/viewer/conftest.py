from dataclasses import replace

import pytest

from mpsm_ros import train
from mpsm_ros.tasks import DEFAULT_TASK, load_task


@pytest.fixture(scope="session")
def family():
    task = load_task(DEFAULT_TASK)
    return train(task.robot, task.scene, task.start, task.goal, time_limit=60.0)


@pytest.fixture(scope="session")
def oddly_named(family):
    """Its box has a name that HTML, a scene tree and matplotlib would each take for their own."""
    name = "<img src=x onerror=alert(1)>/$\\b$"
    obstacles = {name if old == "box" else old: obstacle for old, obstacle in family.scene.obstacles.items()}
    return family.in_scene(replace(family.scene, obstacles=obstacles)), name
