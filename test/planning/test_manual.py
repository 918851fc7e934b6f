"""The Python page's examples run as written."""

import re
from pathlib import Path


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert "of the range holds" in capsys.readouterr().out
    assert all(sample.valid for sample in names["family"].sweep(5))
