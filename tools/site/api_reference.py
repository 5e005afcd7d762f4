"""MkDocs hook: list every public name for mkdocstrings, so that none can be left out.

A page under docs/reference marks the place of its list with `<!-- reference: MODULE -->`, or with
`<!-- reference: returned types -->` for the classes that public functions return.
"""

import importlib
import inspect
import re
from collections.abc import Iterator

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import Files
from mkdocs.structure.pages import Page

import rmopt

PUBLIC_MODULES = ["rmopt", "rmopt.choice", "rmopt.leg", "rmopt.synthetic"]
_MARK = re.compile(r"<!-- reference: (.+?) -->")
_ENTRY = """
::: {source.__module__}.{source.__qualname__}
    options:
      heading: {heading}
      toc_label: {name}
      inherited_members: true
      members: {members}
"""


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    return _MARK.sub(lambda mark: _entries(mark[1]), markdown)


def _entries(subject: str) -> str:
    named = returned_types() if subject == "returned types" else public_names(subject)
    entries = []
    for heading in sorted(named, key=str.casefold):
        source = named[heading]
        name = heading.rpartition(".")[2]
        members = list(_described_members(source))
        if source in rmopt.Result.__subclasses__():  # Result's own entry has the rest
            members = [member for member in members if not hasattr(rmopt.Result, member)]
        entries.append(_ENTRY.format(source=source, heading=heading, name=name, members=members))
    return "".join(entries)


def public_names(module_name: str) -> dict[str, object]:
    module = importlib.import_module(module_name)
    return {f"{module_name}.{name}": getattr(module, name) for name in module.__all__}


def returned_types() -> dict[str, type]:
    """rmopt's classes that a public function or method returns, and the kinds of Result."""
    public = [source for module in PUBLIC_MODULES for source in public_names(module).values()]
    found = set(rmopt.Result.__subclasses__())
    waiting = [*public, *found]
    while waiting:
        source = waiting.pop()
        if inspect.isclass(source):
            waiting += [getattr(source, name) for name in _described_members(source)]
        elif inspect.isroutine(source):
            new = set(_classes_returned_by(source)) - found
            found |= new
            waiting += new
    return {source.__name__: source for source in found if source not in public}


def _classes_returned_by(function: object) -> Iterator[type]:
    # Read as text, so that a quoted annotation and list[...] need no cases of their own.
    annotation = str(inspect.signature(function).return_annotation)
    names = vars(inspect.getmodule(function))
    for word in re.findall(r"\w+", annotation):
        if inspect.isclass(names.get(word)) and _is_ours(names[word]):
            yield names[word]


def _described_members(source: object) -> Iterator[str]:
    """A class's public methods and properties that have a docstring of their own."""
    if not inspect.isclass(source):
        return
    for name, member in inspect.getmembers(source):
        function = getattr(member, "fget", getattr(member, "func", member))  # of a property
        is_described = inspect.isroutine(function) and _is_ours(function) and function.__doc__
        if is_described and not name.startswith("_"):
            yield name


def _is_ours(source: object) -> bool:
    return (getattr(source, "__module__", None) or "").startswith("rmopt.")
