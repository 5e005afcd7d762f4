"""Install rmopt as a user would, outside the checkout, and run its main jobs there.

    python tools/check_install.py [wheel] [git] [lowest]

`git` installs the last commit. `lowest` installs the wheel with the lowest declared version of
every direct dependency, and also runs a sample of the tests. Each has a new virtual environment.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WAYS = ["wheel", "git", "lowest"]
SHIPPED_FOLDERS = {
    "rmopt": "rmopt",
    "instances": "rmopt/_data/instances",
    "solvers": "rmopt/_data/solvers",
}
EXTRAS = ["cyipopt", "scip", "dask"]
TEST_TOOLS = ["hypothesis", "odfpy", "psutil", "pytest", "xlwt"]
SAMPLE_OF_TESTS = [
    "tests/backends/test_conformance.py",
    "tests/cli",
    "tests/files/test_other_workbooks.py",
    "tests/files/test_reading.py",
    "tests/plugin",
    "tests/report/test_charts.py",
    "tests/test_docstrings.py",
]
SPREADSHEET = "application/vnd.oasis.opendocument.spreadsheet"
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def run(*command: str | Path, folder: Path) -> str:
    """Run a command where it cannot see the checkout, and return its standard output."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=False
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\nfailed: {' '.join(map(str, command))}")
    return done.stdout


def new_environment(folder: Path) -> Path:
    """Make a virtual environment, and return the folder of its programs."""
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if os.name == "nt" else "bin")


def build_wheel(programs: Path, folder: Path) -> Path:
    run(programs / "pip", "wheel", "-q", "--no-deps", ROOT, folder=folder)
    wheel = next(folder.glob("rmopt-*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        shipped = set(archive.namelist())
    for source, destination in SHIPPED_FOLDERS.items():
        for name in run("git", "ls-files", folder=ROOT / source).splitlines():
            if f"{destination}/{name}" not in shipped:
                sys.exit(f"the wheel lacks {source}/{name}")
    return wheel


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra in EXTRAS:
        requirements += project["optional-dependencies"][extra]
    return [requirement.replace(">=", "==") for requirement in requirements]


def write_ods(path: Path, rows: list[list[str]]) -> None:
    """Written by hand, so that no library has to join the environment under test."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = [f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows]
    prefixes = " ".join(
        f'xmlns:{name}="{OPEN_DOCUMENT}:{name}:1.0"' for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {prefixes}><office:body><office:spreadsheet>"
        f'<table:table table:name="classes">{"".join(lines)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", SPREADSHEET)
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", content)


def run_main_jobs(rmopt: Path, folder: Path) -> None:
    shutil.copy(ROOT / "instances/hotel-bookings/synthetic.csv.gz", folder / "bookings.csv.gz")
    classes = [
        ["class", "fare", "mean", "deviation"],
        ["Y", "400", "30", "8"],
        ["M", "150", "90", "20"],
    ]
    write_ods(folder / "classes.ods", classes)

    run(rmopt, "--version", folder=folder)
    run(rmopt, "hotel", "bookings.csv.gz", "--out", "plan", folder=folder)
    if not (folder / "plan/report.html").is_file():
        sys.exit("the hotel job wrote no report")
    month = json.loads(run(rmopt, "solve", "hotel-month", "--json", folder=folder))
    if month["status"] != "optimal":
        sys.exit(f"hotel-month ended as {month['status']}")
    run(rmopt, "simulate", "network-train", folder=folder)
    run(rmopt, "leg", "protect", "classes.ods", "--capacity", "100", folder=folder)
    run(rmopt, "new", "hotel", "my-hotel", folder=folder)
    run(rmopt, "solve", "my-hotel", folder=folder)


def check(way: str, folder: Path) -> None:
    programs = new_environment(folder / "environment")
    requirements: list[str | Path] = [f"git+{ROOT.as_uri()}"]
    if way != "git":
        requirements = [build_wheel(programs, folder)]
    if way == "lowest":
        requirements += lowest_versions()
    install = [programs / "pip", "install", "-q", "--no-compile"]
    run(*install, *requirements, folder=folder)
    run_main_jobs(programs / "rmopt", folder)
    if way == "lowest":
        run(*install, *requirements, *TEST_TOOLS, folder=folder)
        print(run(programs / "pytest", "-q", *SAMPLE_OF_TESTS, folder=ROOT))


def main(ways: list[str]) -> None:
    if not set(ways) <= set(WAYS):
        sys.exit(__doc__)
    for way in ways or WAYS:
        with tempfile.TemporaryDirectory() as folder:
            check(way, Path(folder))
        print(f"{way}: installed, and ran the main jobs", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
