import re
import subprocess
import sys
from pathlib import Path

import rmopt

ROOT = Path(__file__).parent.parent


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
