"""The upstream types here, generated or installed, are the ones that MoveIt and ros2_control speak."""

import importlib
import json
import os
from pathlib import Path

import pytest
from ament_index_python import get_package_share_path

REFERENCE = Path(__file__).parents[3] / "shared" / "reference" / "interfaces.json"


@pytest.fixture(scope="module")
def upstream():
    if not REFERENCE.exists():
        pytest.skip("../shared, which holds upstream's type hashes, is absent")
    if os.environ.get("ROS_DISTRO") != "jazzy":
        pytest.skip("the reference hashes are Jazzy's")
    return json.loads(REFERENCE.read_text())["types"]


def test_type_hashes_equal_upstreams(upstream):
    found = {}
    for name in upstream:
        package, kind, base = name.split("/")
        description = get_package_share_path(package) / kind / f"{base.split('_')[0]}.json"
        hashes = json.loads(description.read_text())["type_hashes"]
        found[name] = next(entry["hash_string"] for entry in hashes if entry["type_name"] == name)
    assert found == {name: entry["hash"] for name, entry in upstream.items()}


def test_constants_equal_upstreams(upstream):
    """The hashes leave constants out."""
    found, expected = {}, {}
    for name, entry in upstream.items():
        package, kind, base = name.split("/")
        for constant, field_type, value in entry["constants"]:
            message = getattr(importlib.import_module(f"{package}.{kind}"), base.split("_")[0])
            owner = message.Result if base.endswith("_Result") else message
            found[name, constant] = getattr(owner, constant)
            expected[name, constant] = bytes([value]) if field_type == "byte" else value
    assert found == expected
    assert len(found) > 50
