import base64
import io
from functools import partial

import pandas as pd
import pytest
from matplotlib import font_manager

from rmopt.report.charts.common import draw_bars
from rmopt.report.drawing import Chart, figure_of, picture_address

# Matplotlib warns of each letter that it draws as a box.
pytestmark = pytest.mark.filterwarnings("error")


def bars(*names):
    draw = partial(draw_bars, values=pd.Series(1, index=names), label="rooms")
    return Chart("bars", f"Sales of {names[0]}", "", draw)


def drawn_labels(chart):
    figure = figure_of([chart])
    figure.savefig(io.BytesIO(), dpi=30)
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


@pytest.fixture
def only_matplotlibs_fonts(monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)


def test_a_page_leaves_other_scripts_to_the_browser(only_matplotlibs_fonts):
    kind, content = picture_address(bars("套房<b>", "디럭스")).split(",")
    assert kind == "data:image/svg+xml;base64"
    svg = base64.b64decode(content).decode()
    assert ">套房&lt;b&gt;</text>" in svg
    assert ">디럭스</text>" in svg


def test_a_figure_uses_another_font_or_else_a_stand_in(only_matplotlibs_fonts, caplog):
    # Of Matplotlib's fonts, STIX has the circled letter and none has the others.
    labels = drawn_labels(bars("套房", "ツイン ルーム 2", "Ⓐ café"))
    assert labels == ["[name 1]", "[name 2] 2", "Ⓐ café"]
    assert not caplog.records
