"""The package away from its checkout, and the script that sets a checkout up."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import mpsm_ros

CHECKOUT = Path(__file__).parents[2]


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def test_both_manifests_have_one_version():
    assert ElementTree.parse(CHECKOUT / "package.xml").findtext("version") == mpsm_ros.__version__


def test_a_pip_install_trains_and_samples_with_no_checkout_and_no_ros(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(CHECKOUT, source, ignore=shutil.ignore_patterns(".*", "build", "docs", "*.egg-info"))
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    installed = run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    assert installed.returncode == 0, installed.stderr
    shutil.rmtree(source)
    data = [path for name in ("config", "urdf") for path in (CHECKOUT / name).rglob("*") if path.is_file()]
    assert [
        path for path in data if not (site / "mpsm_ros/share" / path.relative_to(CHECKOUT)).exists()
    ] == []

    (site / "rclpy.py").write_text("raise ImportError('this user has no ROS')")
    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    trained = run(site / "bin/mpsm", "train", "--task", "cobotta_obstacle", "--out", "family", **away)
    assert trained.returncode == 0, trained.stderr
    swept = run(site / "bin/mpsm", "sample", "family", "--sweep", 3, **away)
    assert any(each["valid"] for each in json.loads(swept.stdout)["trajectories"]), swept.stderr


def test_run_keeps_the_callers_folder_arguments_and_status(tmp_path):
    ran = run(CHECKOUT / "scripts/run", "sh", "-c", 'pwd; echo "$0"; exit 7', "two words", cwd=tmp_path)
    assert (ran.returncode, ran.stdout.splitlines()) == (7, [str(tmp_path), "two words"])
    assert run(CHECKOUT / "scripts/run", "no-such-command").returncode == 127


def test_a_ros_built_for_another_python_is_named_before_anything_is_installed(tmp_path):
    (tmp_path / "rclpy").mkdir()
    (tmp_path / "rclpy/_rclpy_pybind11.cpython-38-x86_64-linux-gnu.so").touch()
    sourced = {"ROS_DISTRO": "foxy", "AMENT_PREFIX_PATH": str(tmp_path), "PYTHONPATH": str(tmp_path)}
    env = {"PATH": os.environ["PATH"], "MPSM_VENV": str(tmp_path / "venv"), **sourced}
    ran = run(CHECKOUT / "scripts/run", "true", env=env)
    assert (ran.returncode, "MPSM_PYTHON" in ran.stderr, (tmp_path / "venv").exists()) == (1, True, False)
