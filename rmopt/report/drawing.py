"""What all figures share. They are made without pyplot, so they touch no global state."""

import io
import math
import warnings
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444"]


def panels(count: int = 1, across: int = 2, height: float = 3.4) -> tuple[Figure, list[Any]]:
    across = min(across, count)
    down = math.ceil(count / across)
    figure = Figure((10, height * down), layout="constrained")
    axes = [figure.add_subplot(down, across, number + 1) for number in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(alpha=0.25)
        ax.set_axisbelow(True)
    return figure, axes


def style_of(number: int) -> dict[str, Any]:
    dashes = ["-", "--", ":", "-."][number // len(COLOURS) % 4]
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": dashes}


def literal(text: object) -> str:
    """A user's text as Matplotlib will show it: not as mathematics, and not hidden from legends."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def amounts(axis: Any) -> None:
    """Tick labels such as 450k and 1.2M."""

    def short(value: float, _: Any) -> str:
        for size, suffix in (1e12, "T"), (1e9, "B"), (1e6, "M"):
            if abs(value) >= size:
                return f"{value / size:g}{suffix}"
        return f"{value / 1e3:g}k" if abs(value) >= 1e4 else f"{value:,g}"

    axis.set_major_formatter(FuncFormatter(short))


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()
