"""The library explains itself in Python's terms: full docstrings, examples that run, no flags."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import rmopt
from rmopt.files.schema import Format
from rmopt.problems.instance import Instance
from rmopt.problems.rules import Rule
from tests.surface import PUBLIC_MODULES, instance_keys

PACKAGE = Path(rmopt.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
# The keys inside `format` and `rules` are the same for every problem, and have their own pages.
KEYS_DESCRIBED_ELSEWHERE = {*Format.model_fields, *Rule.model_fields}


def public_objects():
    """The public functions and classes, and the public methods of those classes, by name."""
    names = {}  # keyed by the object, so that an inherited method counts once
    for module in PUBLIC_MODULES:
        for name in module.__all__:
            public = getattr(module, name)
            names[public] = f"{module.__name__}.{name}"
            if inspect.isclass(public):
                names |= {method: method.__qualname__ for method in public_methods(public)}
    return {name: public for public, name in names.items()}


def public_methods(public_class):
    for name, member in inspect.getmembers(public_class):
        is_written_in_python = inspect.isfunction(member) or inspect.ismethod(member)
        if is_written_in_python and not name.startswith("_"):
            yield member


def is_subclass(public, base):
    return inspect.isclass(public) and issubclass(public, base)


def parameter_names(public):
    if is_subclass(public, Exception):
        return []
    if is_subclass(public, Instance):  # its keywords are the keys of its TOML file
        return [*public.table_keys, *public.schema.model_fields]
    return [name for name in inspect.signature(public).parameters if name != "self"]


def required_sections(public):
    if inspect.isclass(public) or inspect.signature(public).return_annotation is None:
        return ["Example:"]
    return ["Returns:", "Example:"]


def package_doctests():
    found = pkgutil.walk_packages(rmopt.__path__, "rmopt.")
    names = ["rmopt", *(module.name for module in found if module.name != "rmopt.__main__")]
    tests = []
    for name in names:
        module = importlib.import_module(name)
        tests += doctest.DocTestFinder().find(module, extraglobs={"rmopt": rmopt})
    return [test for test in tests if test.examples]


def flags_in(path):
    """Every command-line flag in the strings of a Python file, with its place."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            for flag in FLAG.findall(node.value):
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}: {flag}"


PUBLIC = public_objects()
INSTANCE_CLASSES = [public for public in PUBLIC.values() if is_subclass(public, Instance)]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_gives_parameters_result_and_example(name):
    public = PUBLIC[name]
    docstring = inspect.getdoc(public) or ""
    # A star marks a variable number of arguments, as in "*names: the charts to draw".
    lines = [line.lstrip(" *") for line in docstring.splitlines()]
    explained = [line.partition(": ")[0] for line in lines if ": " in line]

    missing = [word for word in parameter_names(public) if word not in explained]
    missing += [section for section in required_sections(public) if section not in lines]
    assert not missing, f"{name} lacks {missing}"
    assert ">>> " in docstring


@pytest.mark.parametrize("instance_class", INSTANCE_CLASSES)
def test_an_instance_class_names_its_keys_at_every_depth(instance_class):
    words = set(re.findall(r"\w+", inspect.getdoc(instance_class)))
    missing = instance_keys(instance_class) - KEYS_DESCRIBED_ELSEWHERE - words
    assert not missing, f"{instance_class.__name__} lacks {sorted(missing)}"


@pytest.mark.parametrize("example", package_doctests(), ids=lambda example: example.name)
def test_a_docstring_example_runs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.DocTestRunner(verbose=False, optionflags=options).run(example)
    assert outcome.failed == 0, "the captured output shows the difference"


def test_only_the_command_line_names_flags():
    flags = []
    for path in sorted(PACKAGE.rglob("*.py")):
        if not path.is_relative_to(PACKAGE / "cli"):
            flags += flags_in(path)
    assert not flags, "\n".join(flags)
