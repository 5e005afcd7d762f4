"""Read the text files of Topaloglu's hub-and-spoke benchmark."""

import logging
import math
from pathlib import Path

import pandas as pd

from rmopt.errors import InputError
from rmopt.files.decoding import to_utf8
from rmopt.files.unpacking import read_bytes
from rmopt.problems.network.instance import Network

logger = logging.getLogger(__name__)

_MOST_BYTES = 100_000_000
_HUB = 0
_WORDS_PER_REQUEST = 4  # origin, destination, class and probability
_ROUNDING = 1e-6


def read_network(path: str | Path) -> Network:
    """Read a network in the text format of Topaloglu's hub-and-spoke benchmark.

    A leg from place 1 to the hub is called "1-0", and a product such as "1-2 class 0" flies
    through the hub. docs/network.md describes the format.

    Args:
        path: The file, as plain text or packed with gzip.

    Returns:
        A Network, named after the file.

    Raises:
        InputError: The file is missing, cut short or damaged. The message names the line.

    Example:
        >>> from pathlib import Path
        >>> lines = ["1", "1", "1 0 5", "1", "1 0 0 80.0", "0 [ 1 0 0 ] 0.5"]
        >>> size = Path("one-leg.txt").write_text("\\n".join(lines))
        >>> rmopt.solve(rmopt.read_network("one-leg.txt")).objective
        40.0
    """
    path = Path(path)
    lines = _Lines(path)
    periods = lines.count("periods")
    legs = _read_legs(lines)
    products = _read_products(lines, set(legs.resource))
    demand = _read_demand(lines, periods, products["product"].tolist())
    lines.require_end()
    name = path.stem if path.suffix.lower() == ".gz" else path.name
    name = name[: -len(".txt")] if name.lower().endswith(".txt") else name
    return Network(path, name=name, resources=legs, products=products, demand=demand)


class _Lines:
    """The lines of a file that are neither empty nor comments, taken one by one."""

    def __init__(self, path: Path) -> None:
        data, _ = to_utf8(read_bytes(path, _MOST_BYTES), str(path), None, "save it as UTF-8")
        logger.info("Read %s", path)
        text = data.decode().replace("[", " ").replace("]", " ")
        uncommented = (line.partition("#")[0] for line in text.splitlines())
        self._path = path
        self._lines = ((n, line) for n, line in enumerate(uncommented, 1) if line.strip())
        self._number = 0

    def error(self, message: str) -> InputError:
        return InputError(f"{self._path}, line {self._number}: {message}")

    def take(self, what: str, size: int) -> list[str]:
        """The words of the next line, which must have so many."""
        self._number, line = next(self._lines, (0, ""))
        if not line:
            raise InputError(f"{self._path}: the file ends before {what}; copy it again")
        words = line.split()
        if len(words) != size:
            raise self.error(
                f"expected {what}, as {size:,} value(s), but found {len(words):,}; check the "
                "line and the counts above it"
            )
        return words

    def count(self, noun: str) -> int:
        count = self.whole(self.take(f"the number of {noun}", 1)[0])
        if count == 0:
            raise self.error(f"the number of {noun} is 0; give at least 1")
        return count

    def number(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not 0 <= value < 1e15:
            raise self.error(f"{word!r:.40} is not a number from 0 to 1e15; correct it")
        return value

    def whole(self, word: str) -> int:
        value = self.number(word)
        if not value.is_integer():
            raise self.error(f"{word!r:.40} is not a whole number; correct it")
        return int(value)

    def require_end(self) -> None:
        self._number, line = next(self._lines, (0, ""))
        if line:
            raise self.error("the file goes on after its last period; check the number of periods")


def _read_legs(lines: _Lines) -> pd.DataFrame:
    seats_by_leg: dict[str, int] = {}
    for _ in range(lines.count("legs")):
        words = lines.take("a leg (origin, destination, seats)", 3)
        origin, destination, seats = map(lines.whole, words)
        leg = f"{origin}-{destination}"
        if leg in seats_by_leg:
            raise lines.error(f"the leg {leg} is listed twice; delete one")
        seats_by_leg[leg] = seats
    return pd.DataFrame(seats_by_leg.items(), columns=["resource", "capacity"])


def _read_products(lines: _Lines, legs: set[str]) -> pd.DataFrame:
    rows = {}
    for _ in range(lines.count("products")):
        *label, fare = lines.take("a product (origin, destination, class, fare)", 4)
        origin, destination, _ = map(lines.whole, label)
        route = [f"{origin}-{_HUB}", f"{_HUB}-{destination}"]
        if _HUB in (origin, destination):
            route = [f"{origin}-{destination}"]
        name = _product_name(label)
        if name in rows:
            raise lines.error(f"the product {name} is listed twice; delete one")
        for leg in route:
            if leg not in legs:
                raise lines.error(f"the product {name} needs the leg {leg}; add that leg")
        rows[name] = (name, lines.number(fare), route)
    return pd.DataFrame(rows.values(), columns=["product", "fare", "resources"])


def _read_demand(lines: _Lines, periods: int, products: list[str]) -> pd.DataFrame:
    rows = []
    for period in range(periods):
        first, *words = lines.take(f"period {period}", 1 + _WORDS_PER_REQUEST * len(products))
        if lines.whole(first) != period:
            raise lines.error(f"expected period {period}, but found {first}; put them in order")
        total = 0.0
        for position, product in enumerate(products):
            start = position * _WORDS_PER_REQUEST
            *label, word = words[start : start + _WORDS_PER_REQUEST]
            if _product_name(label) != product:
                raise lines.error(
                    f"expected the product {product}, but found {_product_name(label):.40}; keep "
                    "the order in which the products are listed"
                )
            probability = lines.number(word)
            total += probability
            rows.append((product, period, probability))
        if total > 1 + _ROUNDING:
            raise lines.error(f"the probabilities add up to {total:.7g}; at most 1 is possible")
    return pd.DataFrame(rows, columns=["product", "period", "demand"])


def _product_name(label: list[str]) -> str:
    origin, destination, fare_class = label
    return f"{origin}-{destination} class {fare_class}"
