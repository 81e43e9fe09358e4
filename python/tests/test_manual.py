"""The manual's Python code runs. The blocks of one page share their names."""

import os
import re
import shutil

import pytest


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/equivalents.md"])
def test_a_pages_code_runs(page, root, tmp_path, monkeypatch):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```python\n(.*?)^```", (root / page).read_text(), re.MULTILINE | re.DOTALL)
    assert blocks
    if any("import openturns" in block for block in blocks) and not os.environ.get("ASKEY_REQUIRE_TOOLS"):
        pytest.importorskip("openturns")
    names = {}
    for block in blocks:
        exec(compile(block, page, "exec"), names)
