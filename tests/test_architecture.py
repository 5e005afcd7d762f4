"""What the import contracts in pyproject.toml cannot say."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import rmopt

ROOT = Path(__file__).parent.parent


def modules_loaded_by(code):
    """The names of the modules that a new interpreter holds after running the code."""
    script = f"import sys; {code}; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


def modules_excused_from_the_layers():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    modules = []
    for contract in project["tool"]["importlinter"]["contracts"]:
        for exception in contract.get("ignored_imports", []):
            importer, imported = exception.split(" -> ")
            assert imported.startswith("rmopt.report."), "only the report may be imported upwards"
            modules.append(importer)
    return modules


def test_help_and_version_load_nothing_heavy():
    loaded = modules_loaded_by("from rmopt.cli import main; main(['--help']); main(['--version'])")
    assert not {"pyomo", "pandas", "numpy", "casadi", "matplotlib"} & loaded


def test_results_import_the_report_late():
    modules = modules_excused_from_the_layers()
    assert "rmopt.report" not in modules_loaded_by(f"import {', '.join(modules)}")


def test_every_public_name_exists_and_is_documented():
    documented = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    for module in rmopt, rmopt.choice, rmopt.leg, rmopt.synthetic:
        for name in module.__all__:
            assert callable(getattr(module, name))
            assert name in documented
