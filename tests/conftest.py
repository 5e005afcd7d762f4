import gc
import os
import runpy
import signal
import sys
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings

from rmopt.backends.profiles import BACKENDS

settings.register_profile("rmopt", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("rmopt")

ROOT = Path(__file__).parent.parent
PUBLIC_DATA = Path(os.environ.get("RMOPT_TEST_DATA", ROOT.parent / "shared" / "data"))
PUBLIC_FILES = [
    "bodea_hotel1_long.csv",
    "camera_long.csv",
    "finite_mixture_logit.csv",
    "hotel_bookings.csv.gz",
    "train_netherlands.csv",
    "validatehot_cbc_utilities.csv",
]


def why_public_data_are_missing():
    """The reason in words, or None if every file is there."""
    if not PUBLIC_DATA.is_dir():
        return f"the public data are not in {PUBLIC_DATA}; name their folder in RMOPT_TEST_DATA"
    missing = [name for name in PUBLIC_FILES if not (PUBLIC_DATA / name).is_file()]
    if missing:
        return f"the public data in {PUBLIC_DATA} lack {', '.join(missing)}"
    return None


def pytest_sessionstart():
    """Refuse to start without the public data where they are required, as they are in CI."""
    reason = why_public_data_are_missing()
    if reason and os.environ.get("RMOPT_REQUIRE_TEST_DATA") == "1":
        raise pytest.UsageError(reason)


def pytest_collection_finish():
    """Spare the garbage collector the imported libraries, which it would search again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_terminal_summary(terminalreporter):
    """End by saying how many tests were skipped, and why."""
    reasons = Counter()
    for report in terminalreporter.stats.get("skipped", []):
        _file, _line, reason = report.longrepr
        reasons[reason.removeprefix("Skipped: ")] += 1
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason}", yellow=True)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not ours to commit."""
    reason = why_public_data_are_missing()
    if reason:
        pytest.skip(reason)
    return PUBLIC_DATA


@pytest.fixture
def run_script(monkeypatch, tmp_path):
    """A function that runs a script in an empty folder, and gives back its variables."""

    def run(path, *arguments):
        monkeypatch.setattr(sys, "argv", [path.name, *map(str, arguments)])
        return runpy.run_path(str(path), run_name="__main__")

    monkeypatch.chdir(tmp_path)
    # The manual writes a module `sampler` and registers it as a solver. No other test may see it.
    monkeypatch.setattr(sys, "path", sys.path.copy())
    with mock.patch.dict(BACKENDS):
        yield run
    sys.modules.pop("sampler", None)


@pytest.fixture
def default_ctrl_c():
    """A run in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
