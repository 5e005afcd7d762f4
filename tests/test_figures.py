"""The figures in the README are those of docs/performance.md."""

import importlib

import pytest

from tests.manual import ROOT


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


def test_the_readme_repeats_the_measured_figures(benchmark_module):
    pages = benchmark_module("pages")
    assert all(pages.parts_of(pages.PERFORMANCE).values())
    assert pages.parts_of(pages.README)["headlines"] == benchmark_module("headlines").headlines()


def test_a_table_replaces_only_its_own_part(benchmark_module, tmp_path):
    pages = benchmark_module("pages")
    page = tmp_path / "page.md"
    parts = [f"<!-- benchmark: speed {number} -->\nold\n<!-- end -->" for number in (2, 3)]
    page.write_text("\nProse.\n".join(parts))
    output = "One\n\n| a |\n| --- |\n| 1 |\n\nTwo\n\n| b | c |\n| --- | --- |\n| 2 | 3 |\n"
    pages.rewrite(page, pages.tables_in("speed", output))
    written = pages.parts_of(page)
    assert pages.rows_of(written["speed 2"]) == [{"b": "2", "c": "3"}]
    assert written["speed 3"] == "old"
    assert "Prose." in page.read_text()


def test_the_readme_quotes_the_output_that_the_tutorial_checks():
    quoted = (ROOT / "README.md").read_text("utf-8").split("```text\n")[1].split("```")[0]
    assert quoted in (ROOT / "docs" / "tutorials" / "price-a-hotel.md").read_text("utf-8")
