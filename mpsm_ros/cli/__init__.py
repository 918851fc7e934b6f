"""The `mpsm` command."""

from mpsm_ros.cli._main import main

__all__ = ["main"]
