"""`send` applies an edit and returns the scene: once from dictionaries, and once through real topics."""

import functools
import uuid

import pytest
from support.scene_rules import (
    ATTACHED,
    OBJECT,
    SCENE,
)
from support.scenes import (
    probe,
)

from mpsm_ros import scene as scenes
from mpsm_ros.scene import Draft, Scene


class Dictionaries:
    def __init__(self):
        self.reset()

    def reset(self):
        self.scene = Scene()

    def send(self, topic, fields):
        draft = Draft(self.scene, probe())
        {
            SCENE: scenes.apply_scene,
            "monitored_planning_scene": scenes.apply_scene,
            "planning_scene_world": scenes.apply_world,
            OBJECT: scenes.apply_object,
            ATTACHED: scenes.apply_attached_object,
            "point_cloud": functools.partial(scenes.apply_cloud, resolution=0.01, padding=0.02),
        }[topic](draft, fields)
        self.scene = draft.finish()
        return self.scene


@pytest.fixture(scope="module", params=["dictionaries", "topics"])
def route(request):
    if request.param == "dictionaries":
        yield Dictionaries()
    else:
        from support.scene_topics import topics

        with topics(f"/test_{uuid.uuid4().hex[:8]}") as real:
            yield real


@pytest.fixture
def send(route):
    route.reset()
    return route.send
