"""rmopt shares: from respondents' utilities and a table of products to market shares."""

import csv
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict, cast

import typer

from rmopt.cli.common import (
    Decimal,
    Encoding,
    Json,
    Seed,
    Sheet,
    once_each,
    pairs_of,
    repeated,
    table_format,
)
from rmopt.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from rmopt.demand.choice.customers import Method
    from rmopt.demand.choice.products import ProductTable

_SWEEP_DECIMALS = 8


class _RfcSettings(TypedDict, total=False):
    """The arguments of `Market` that only randomized first choice uses."""

    draws: int
    seed: int
    attribute_error: float
    product_error: float


def shares(
    utilities: Annotated[Path, typer.Argument(help="Utilities: ours, or a Sawtooth export.")],
    products: Annotated[
        Path, typer.Argument(help="Columns: product, the attributes, price and maybe competitor.")
    ],
    sweep: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the shares at every combination of prices."),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="P,P,...", help="The prices to sweep.", show_default="as surveyed"),
    ] = None,
    riders: Annotated[
        float | None, typer.Option(help="Customers at the table's prices, for the market size.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="rfc|first_choice|logit")] = "rfc",
    draws: Annotated[int, typer.Option(help="Draws for each respondent, for rfc.")] = 200,
    attribute_error: Annotated[float, typer.Option(help="Its normal deviation, for rfc.")] = 0.5,
    product_error: Annotated[float, typer.Option(help="Its Gumbel scale, for rfc.")] = 0.5,
    none: Annotated[bool, typer.Option(help="Whether respondents may buy nothing.")] = True,
    segment_weight: Annotated[
        list[str] | None, repeated("SEGMENT=W", "A segment's part of the market.")
    ] = None,
    price: Annotated[str, typer.Option(metavar="NAME", help="The price attribute.")] = "price",
    levels: Annotated[
        list[str] | None, repeated("NAME=A,B,...", "The real values of numbered levels.")
    ] = None,
    attribute: Annotated[
        list[str] | None,
        repeated("NAME=COLUMN,...", "The columns that are an attribute's levels."),
    ] = None,
    segment: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The utilities' column of segments.")
    ] = None,
    ignore: Annotated[list[str] | None, repeated("COLUMN", "Not a column of utilities.")] = None,
    seed: Seed = 0,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Simulate market shares from respondents' utilities."""
    if at is not None and sweep is None:
        raise InputError("--at lists the prices of a sweep; add --sweep FILE")

    from rmopt.demand.choice.market import Market
    from rmopt.demand.choice.products import read_products
    from rmopt.demand.choice.utilities import read_utilities
    from rmopt.files import read_table

    format = table_format(encoding, decimal, None, sheet)
    respondents = read_utilities(
        utilities,
        format=format,
        levels=_lists_by_name(levels, "--levels"),
        attributes=_lists_by_name(attribute, "--attribute"),
        segment=segment,
        ignore=ignore or (),
    )
    expected_headers = ["product", "competitor", *respondents.attributes]
    table = read_table(products, format=format, expect=expected_headers)
    offered = read_products(table, respondents, price)

    weights = pairs_of(segment_weight, "--segment-weight", "SEGMENT=WEIGHT")
    rfc_settings = _RfcSettings()
    if method == "rfc":
        rfc_settings = _RfcSettings(
            draws=draws, seed=seed, attribute_error=attribute_error, product_error=product_error
        )
    market = Market(
        respondents,
        offered.products,
        competitors=offered.competitors,
        price=price,
        method=cast("Method", method),  # Market checks it, and suggests the nearest
        segment_weights=once_each(weights, "--segment-weight"),
        none=none,
        **rfc_settings,
    )
    notes = [*respondents.notes, *offered.notes]
    if none and not market.has_none:
        notes.append(f"{utilities}: no column 'none', so every respondent buys something")

    if sweep is None or riders is not None:
        _require_prices(offered, products, price)
    size = None if riders is None else market.calibrate(riders, offered.prices)
    if sweep is None:
        simulated = market.table(offered.prices)
        written = []
    else:
        simulated = market.sweep(None if at is None else _split_at_commas(at))
        written = _write_sweep(simulated, sweep, inputs=[utilities, products])

    if as_json:
        content = {
            "method": method,
            **rfc_settings,
            "respondents": len(respondents),
            "products": market.products,
            "market_size": size,
            "notes": notes,
            "shares": _json_records(simulated),
        }
        print(json.dumps(content))
        return

    from rmopt.report.markets import print_market
    from rmopt.report.terminal import print_written

    print_market(market, simulated, swept=sweep is not None, size=size, notes=notes)
    print_written(written)


def _require_prices(offered: "ProductTable", source: Path, price: str) -> None:
    for name in offered.products:
        if name not in offered.prices:
            raise InputError(f"{source}: {name!r} has no price; fill in column {price!r}")


def _write_sweep(sweep: "pd.DataFrame", path: Path, inputs: list[Path]) -> list[Path]:
    from rmopt.files import csv_text, write_files

    decimals = {column: _SWEEP_DECIMALS for column in sweep if column.startswith("share")}
    return write_files(path.parent, {path.name: csv_text(sweep.round(decimals))}, inputs=inputs)


def _json_records(table: "pd.DataFrame") -> list[dict[str, object]]:
    """The rows, with None where JSON could not hold a NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _lists_by_name(items: list[str] | None, option: str) -> dict[str, list[str]]:
    texts = once_each(pairs_of(items, option, "NAME=FIRST,SECOND,..."), option)
    return {name: _split_at_commas(text) for name, text in texts.items()}


def _split_at_commas(text: str) -> list[str]:
    """Split as a line of CSV, so that a value within double quotes may hold a comma."""
    line = " ".join(text.splitlines())
    values = next(csv.reader([line], skipinitialspace=True), [])
    # 10,000 would otherwise be read as 10 and 0.
    if any(value.startswith("00") and value.isdecimal() for value in values):
        raise InputError(f"{text!r}: commas part the values; write numbers without thousands marks")
    return [value.strip() for value in values]
