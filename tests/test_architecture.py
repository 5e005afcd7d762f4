import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rmopt

ROOT = Path(__file__).parent.parent
BASE = {"errors", "files"}
MAY_IMPORT = {
    "files": BASE,
    "demand": BASE | {"demand"},
    "backends": BASE | {"backends"},
    "problems": BASE | {"demand", "backends", "problems"},
    "studies": BASE | {"backends", "problems", "studies"},
    "report": BASE | {"backends", "problems", "studies", "report"},
}
# A result can show itself, so its methods import the report when they are called.
SHOW_THEMSELVES = {"backends/result.py", "problems/simulation.py", "studies/running.py"}


def imports(path):
    """Each imported module, and whether it is imported when the file is."""
    tree = ast.parse(path.read_text("utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, node in tree.body) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((f"{node.module}.{alias.name}", node in tree.body) for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    paths = sorted((ROOT / "rmopt" / layer).rglob("*.py"))
    assert paths
    for path in paths:
        name = path.relative_to(ROOT / "rmopt").as_posix()
        for module, at_once in imports(path):
            package, target, *_ = [*module.split("."), None]
            assert not (package == "pyomo" and layer in ("demand", "files")), name
            if package == "rmopt" and not (
                target == "report" and name in SHOW_THEMSELVES and not at_once
            ):
                assert target in MAY_IMPORT[layer], f"{name} imports {module}"


def test_help_loads_nothing_heavy():
    script = "import sys; from rmopt.cli import main; main(['--help']); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"pyomo", "pandas", "numpy", "casadi", "matplotlib"} & set(done.stdout.split())


def test_every_public_name_exists_and_is_documented():
    documented = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    for module in rmopt, rmopt.choice, rmopt.synthetic:
        for name in module.__all__:
            assert callable(getattr(module, name))
            assert name in documented
