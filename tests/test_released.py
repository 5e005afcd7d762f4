"""What was released keeps working: the manual's examples, and every public name and flag."""

import datetime as dt
import json
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import rmopt
from rmopt.cli import main
from tests.manual import PAGES, ROOT, python_code
from tests.surface import public_surface

RELEASED = Path(__file__).parent / "released"
# A guessed elasticity gave prices that nobody could use. It remains the default of a plain plan.
CHANGED_ON_PURPOSE = ["rmopt.plan_hotel: elasticity=-2.0", "rmopt hotel: --elasticity=-2.0"]
# Each problem has its own default. It is still 10,000 for those that the release could simulate.
CHANGED_ON_PURPOSE += ["rmopt.simulate: runs=10000", "rmopt simulate: --runs=10000"]
# The manual's products, at prices that all its commands' utilities cover.
PRODUCTS = """\
product,taxi,ticket,price,competitor
bundle,20% off,flexible,40000,
regular,no discount,regular,35000,
coach,no discount,morning,30000,yes
"""


def each_file(name, pattern):
    """Run a test for each released file that matches the pattern."""
    paths = sorted(RELEASED.glob(pattern))
    return pytest.mark.parametrize(name, paths, ids=lambda path: path.stem)


def is_still_an_example(script):
    """Whether examples/ holds this very script, so that its own test runs it."""
    current = [path.read_text("utf-8") for path in ROOT.glob("examples/*.py")]
    return script.read_text("utf-8") in current


@each_file("page", "pages/*.py")
def test_a_released_page_runs(page, run_script):
    run_by_test_docs = [python_code(current) for current in PAGES]
    if page.read_text("utf-8") not in run_by_test_docs:
        run_script(page)


@each_file("script", "examples/*.py")
def test_a_released_script_runs(script, run_script, request):
    if is_still_an_example(script):
        return
    if script.name == "camera_prices.py":
        draws = 600
        run_script(script, request.getfixturevalue("public_data") / "camera_long.csv", draws)
    else:
        run_script(script)


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    """A folder with the files that the manual's commands expect their reader to have."""
    folder = tmp_path_factory.mktemp("reader")
    shutil.copytree(ROOT / "instances/hotel-bookings", folder / "instances/hotel-bookings")
    shutil.copy(ROOT / "instances/exponential-hotel/history.csv", folder)
    bookings = rmopt.synthetic.bookings(first=dt.date(2027, 1, 1), days=59)
    bookings.to_csv(folder / "bookings.csv", index=False)

    rmopt.synthetic.travellers().save(folder / "utilities.csv")
    (folder / "products.csv").write_text(PRODUCTS, "utf-8")
    sawtooth_export().to_csv(folder / "export.csv", index=False)
    known = {"seat=standard": -0.5, "seat=wide": 0.5, "price": -0.08, "none": -3.0}
    rmopt.choice.Utilities(pd.DataFrame([known] * 20)).save(folder / "known_utilities.csv")
    return folder


def sawtooth_export():
    """The synthetic travellers, with three numbered price levels and their segment as `group`."""
    table = rmopt.synthetic.travellers().to_frame()
    table = table.drop(columns=["price=50000", "price=60000", "price=70000"])
    prices = {"price=20000": "price_1", "price=30000": "price_2", "price=40000": "price_3"}
    return table.rename(columns={"segment": "group", **prices})


@each_file("commands", "commands/*.sh")
def test_released_commands_succeed(commands, readers_files, tmp_path, monkeypatch):
    shutil.copytree(readers_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for line in commands.read_text("utf-8").splitlines():
        _program, *arguments = shlex.split(line, comments=True)
        assert main(arguments) == 0, line


def test_the_public_surface_has_lost_nothing():
    released = json.loads((RELEASED / "surface.json").read_text("utf-8"))
    current = public_surface()
    assert [name for name in released if name not in current] == []
    lost = []
    for name, facts in released.items():
        lost += [f"{name}: {fact}" for fact in facts if fact not in current[name]]
    assert sorted(lost) == sorted(CHANGED_ON_PURPOSE)
