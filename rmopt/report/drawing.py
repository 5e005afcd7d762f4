"""What all figures share. They are made without pyplot, so they touch no global state."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rmopt.errors import InputError, suggest
from rmopt.report.wording import short

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444"]
GREY = "#8a8a8a"
_PANEL = 5.4, 3.5  # inches: small enough that the labels can be read on a phone


@dataclass(frozen=True)
class Chart:
    name: str  # what `plot` knows it by; charts of one sort share it
    title: str
    note: str  # how to read it
    draw: Callable[[Any], None]  # on Matplotlib axes


def figure_of(charts: Sequence[Chart], names: Sequence[str] = (), titled: bool = True) -> Any:
    """The charts, or those named, as one Matplotlib Figure."""
    from matplotlib.figure import Figure

    known = list(dict.fromkeys(chart.name for chart in charts))
    if not known:
        raise InputError("there is nothing to draw, since no answer was found; see the status")
    for name in names:
        if name not in known:
            raise InputError(f"there is no chart {name!r} here; {suggest(str(name), known)}")
    charts = [chart for name in names or known for chart in charts if chart.name == name]
    across, down = min(2, len(charts)), math.ceil(len(charts) / 2)
    figure = Figure((_PANEL[0] * across, _PANEL[1] * down), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.1, h_pad=0.07)
    panels = figure.subfigures(down, across, squeeze=False).flat
    for chart, panel in zip(charts, panels, strict=False):
        ax = panel.add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(alpha=0.25)
        ax.set_axisbelow(True)
        chart.draw(ax)
        if titled:
            panel.suptitle(literal(chart.title, 55), fontweight="bold", fontsize=11)
    return figure


def style_of(number: int) -> dict[str, Any]:
    dashes = ["-", "--", ":", "-."][number // len(COLOURS) % 4]
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": dashes}


def literal(text: object, most: int = 32) -> str:
    """A user's text as Matplotlib will show it: not as mathematics, and not hidden from legends."""
    shown = "".join(c if c.isprintable() else " " for c in str(text))
    if len(shown) > most:  # long names often differ only at the end
        shown = f"{shown[: most // 2]}…{shown[1 - most // 2 :]}"
    shown = shown.replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def legend(ax: Any, handles: Sequence[Any] = ()) -> None:
    """Below the axes, where it hides nothing."""
    handles = handles or ax.get_legend_handles_labels()[0]
    if handles:
        across = max(1, min(4, 62 // (6 + max(len(item.get_label()) for item in handles))))
        ax.figure.legend(
            handles=handles, loc="outside lower center", ncols=across, frameon=False, fontsize=9
        )


def amounts(axis: Any, label: str, currency: str | None = None) -> None:
    axis.set_major_formatter(lambda value, _: short(value))
    axis.set_label_text(f"{label} ({literal(currency, 12)})" if currency else label)


def colour_bar(ax: Any, image: Any, label: str, currency: str | None = None) -> None:
    ax.grid(False)
    amounts(ax.figure.colorbar(image, ax=ax).ax.yaxis, label, currency)


def png(figure: Any) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer, format="png", dpi=150)
    return buffer.getvalue()
