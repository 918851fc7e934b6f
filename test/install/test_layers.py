"""Imports point down the table in docs/architecture.md."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "mpsm_ros"
INTERFACES = ("action", "msg", "srv")


def test_no_module_imports_from_a_higher_row_or_ros_from_below_the_node():
    page = (ROOT / "docs" / "architecture.md").read_text()
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    rows = {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}
    rows |= {path.stem: len(cells) for path in PACKAGE.glob("_[a-z]*.py") if path.stem not in rows}
    rows |= dict.fromkeys(INTERFACES, rows["ros"])
    for path in (*PACKAGE.glob("_[a-z]*.py"), *PACKAGE.glob("*/*.py")):
        own = rows[Path(path.relative_to(PACKAGE).parts[0]).stem]
        imports = re.findall(
            r"^ *(?:from|import) (?:mpsm_ros\.(\w+)|rclpy|\w+_msgs)", path.read_text(), re.MULTILINE
        )
        assert [name or "ROS" for name in imports if rows[name or "ros"] < own] == [], path
