"""What all figures share. They are made without pyplot, so they touch no global state.

Matplotlib is slow to import, so no module of `report` imports it until something is drawn.
"""

from __future__ import annotations

import base64
import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.cells import cell_len

from rmopt.errors import InputError, suggest
from rmopt.report.lettering import make_legible, needs_browser
from rmopt.report.wording import printable, short

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure, SubFigure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
CHARCOAL = "#444444"
COLOURS = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, CHARCOAL]
GREY = "#8a8a8a"
NAVY = "#223355"
_DASHES = ["-", "--", ":", "-."]

# In inches: small enough that the labels can be read on a phone.
_PANEL_WIDTH = 5.4
_PANEL_HEIGHT = 3.5
_PANELS_ACROSS = 2
# In characters.
_LONGEST_TITLE = 55
_LEGEND_WIDTH = 62
_LEGEND_KEY_WIDTH = 6
_MOST_LEGEND_COLUMNS = 4


@dataclass(frozen=True)
class Chart:
    """A chart that has yet to be drawn.

    Attributes:
        name: What `plot` knows it by. Charts of one sort share a name.
        title: Its heading.
        note: How to read it.
        draw: Draws it on the axes that it is given.
    """

    name: str
    title: str
    note: str
    draw: Callable[[Axes], None]


def figure_of(charts: Sequence[Chart], names: Sequence[str] = ()) -> Figure:
    """Draw the charts, or those named, as the panels of one figure."""
    if not charts:
        raise InputError("there is nothing to draw, since no answer was found; see the status")
    figure = _draw(_charts_named(charts, names or chart_names(charts)), titled=True)
    make_legible(figure)
    return figure


def picture_address(chart: Chart) -> str:
    """The chart as a data address for a page, which gives the title as a heading."""
    figure = _draw([chart], titled=False)
    if needs_browser(figure):
        return "data:image/svg+xml;base64," + base64.b64encode(_svg(figure)).decode()
    return "data:image/png;base64," + base64.b64encode(png(figure)).decode()


def _draw(chosen: Sequence[Chart], titled: bool) -> Figure:
    from matplotlib.figure import Figure

    columns = min(_PANELS_ACROSS, len(chosen))
    rows = math.ceil(len(chosen) / _PANELS_ACROSS)
    figure = Figure((_PANEL_WIDTH * columns, _PANEL_HEIGHT * rows), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.1, h_pad=0.07)
    panels = figure.subfigures(rows, columns, squeeze=False).flat
    for chart, panel in zip(chosen, panels, strict=False):
        chart.draw(_new_axes(panel))
        if titled:
            panel.suptitle(literal(chart.title, _LONGEST_TITLE), fontweight="bold", fontsize=11)
    return figure


def chart_names(charts: Sequence[Chart]) -> list[str]:
    """The names of the charts, each once, in order."""
    return list(dict.fromkeys(chart.name for chart in charts))


def _charts_named(charts: Sequence[Chart], names: Sequence[str]) -> list[Chart]:
    known = chart_names(charts)
    chosen = []
    for name in names:
        if name not in known:
            raise InputError(f"there is no chart {name!r} here; {suggest(str(name), known)}")
        chosen += [chart for chart in charts if chart.name == name]
    return chosen


def _new_axes(panel: SubFigure) -> Axes:
    ax = panel.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    return ax


def png(figure: Figure) -> bytes:
    """The figure as the content of a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=150)
    return buffer.getvalue()


def _svg(figure: Figure) -> bytes:
    """The figure as SVG whose text is left for the browser to draw, in the reader's own fonts."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    text_as_text = rc_context({"svg.fonttype": "none", "svg.hashsalt": "rmopt"})
    with text_as_text, warnings.catch_warnings():
        # Matplotlib only measures the letters, so it need not have them.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    return buffer.getvalue()


def line_style(position: int) -> dict[str, str]:
    """Matplotlib's keywords for one line of many. The dashes change when the colours run out."""
    cycle, colour = divmod(position, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[cycle % len(_DASHES)]}


def literal(text: object, longest: int = 32) -> str:
    """A user's text, shortened, in a form that Matplotlib shows as it is."""
    shown = printable(str(text))
    if cell_len(shown) > longest:  # a Chinese letter is as wide as two Latin ones
        longest = longest * len(shown) // cell_len(shown)
        # Both ends are kept, since long names often differ only at the end.
        head_length = longest // 2
        tail_length = max(head_length - 1, 1)
        shown = f"{shown[:head_length]}…{shown[-tail_length:]}"
    shown = shown.replace("$", r"\$")  # or it would start mathematics
    if shown.startswith("_"):  # a legend hides such labels
        return " " + shown
    return shown


def add_legend(ax: Axes, handles: Sequence[Artist] = ()) -> None:
    """Put a legend of the handles, or of all that has a label, below the axes, to hide nothing."""
    if not handles:
        handles, _ = ax.get_legend_handles_labels()
    if not handles:
        return
    longest_label = max(cell_len(handle.get_label()) for handle in handles)
    columns_that_fit = _LEGEND_WIDTH // (_LEGEND_KEY_WIDTH + longest_label)
    columns = max(1, min(_MOST_LEGEND_COLUMNS, columns_that_fit))
    ax.figure.legend(
        handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )


def label_amounts(axis: Axis, label: str, currency: str = "") -> None:
    """Label an axis, and write its ticks as short amounts such as 450k."""
    axis.set_major_formatter(lambda value, _: short(value))
    if currency:
        label += f" ({literal(currency, 12)})"
    axis.set_label_text(label)


def label_rows(ax: Axes, names: Iterable[object]) -> None:
    """Name the rows 0, 1, 2 and so on of a horizontal chart."""
    labels = [literal(name) for name in names]
    ax.set_yticks(range(len(labels)), labels)


def add_colour_bar(ax: Axes, image: ScalarMappable, label: str, currency: str = "") -> None:
    """Put a scale of amounts beside a coloured map, and take the grid off the map."""
    ax.grid(False)
    bar = ax.figure.colorbar(image, ax=ax)
    label_amounts(bar.ax.yaxis, label, currency)
