"""The hooks that build the site. `make docs` runs them on the whole manual."""

from types import SimpleNamespace

import pytest

pytest.importorskip("mkdocs")

from markdown import markdown
from mkdocs.exceptions import PluginError

from tools.site import api_reference, mathematics, offline, repository_files

PAGE = SimpleNamespace(file=SimpleNamespace(src_uri="page.md"))


def typeset(text):
    html = markdown(text, extensions=[mathematics.Mathematics(), "fenced_code"])
    mathematics.on_page_content(html, PAGE, None, None)
    return html


@pytest.mark.parametrize(
    "text",
    ["from $400 to $500", "$5/$10", "US$400 or 500$", "`$x$`", "```\n$ a $b$\n```", r"\$x\$"],
)
def test_money_and_code_are_not_mathematics(text):
    assert "<math" not in typeset(text)


def test_a_formula_is_safe_from_markdown():
    html = typeset(r"At $400, $a_i * b_j * \{c\} < \pi$ holds." + "\n\n$$\nx^2\n$$")
    assert html.startswith("<p>At $400, <math")
    assert html.count("<math") == 2
    assert "<em>" not in html
    for part in "<mi>π</mi>", ">{<", "&lt;", 'display="block"':
        assert part in html


@pytest.mark.parametrize("text", [r"$\alhpa$", r"$\frac{a}{b$", "$x^$", "$$a\n\nb$$", r"$ \pi $"])
def test_a_bad_formula_fails_the_build(text):
    with pytest.raises(PluginError):
        typeset(text)


def test_aligned_rows_become_a_table():
    html = typeset(r"$$\begin{aligned} a &= b \\ c &\le d \end{aligned}$$")
    assert html.count("<mtr>") == 2


def test_links_follow_their_files_onto_the_site():
    page = repository_files.DOCS / "hotel.md"
    text = "[a](../README.md#limits) [b](../examples) [c](rail.md) `f[0](x)` [d](https://a.example)"
    assert repository_files.with_site_links(text, page, lambda path: None) == (
        "[a](index.md#limits) [b](repository/examples.md) [c](rail.md) `f[0](x)` "
        "[d](https://a.example)"
    )
    with pytest.raises(PluginError, match="nowhere"):
        repository_files.with_site_links("[a](../missing.py)", page, lambda path: None)


def test_a_page_may_load_nothing_from_the_web():
    with pytest.raises(PluginError, match="from the web"):
        offline.on_post_page('<script src="https://a.example/a.js">', PAGE, None)


def test_the_reference_finds_the_returned_types():
    expected = {"Comparison", "HotelPlan", "NetworkResult", "Study", "Verification"}
    assert expected <= api_reference.returned_types().keys()
