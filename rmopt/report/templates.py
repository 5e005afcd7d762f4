"""The HTML templates, set up so that a user's text stays text."""

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from rmopt.report.wording import printable


def template(name: str) -> Template:
    """The template at this path below rmopt/report."""
    templates = Environment(
        loader=PackageLoader("rmopt.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_without_control_characters,
        trim_blocks=True,
    )
    return templates.get_template(name)


def _without_control_characters(value: object) -> object:
    # A macro's output is Markup, a subclass of str, and must keep its line breaks.
    if type(value) is str:
        return printable(value)
    return value
