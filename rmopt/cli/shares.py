"""rmopt shares: from respondents' utilities and a table of products to market shares."""

import csv
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmopt.cli.common import Decimal, Encoding, Json, Seed, Sheet, once_each, pairs_of, table_format
from rmopt.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def _repeated(form: str, help: str) -> Any:
    return typer.Option(metavar=form, help=f"{help} May be repeated.")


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
        list[str] | None, _repeated("SEGMENT=W", "A segment's part of the market.")
    ] = None,
    price: Annotated[str, typer.Option(metavar="NAME", help="The price attribute.")] = "price",
    levels: Annotated[
        list[str] | None, _repeated("NAME=A,B,...", "The real values of numbered levels.")
    ] = None,
    attribute: Annotated[
        list[str] | None,
        _repeated("NAME=COLUMN,...", "The columns that are an attribute's levels."),
    ] = None,
    segment: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The utilities' column of segments.")
    ] = None,
    ignore: Annotated[list[str] | None, _repeated("COLUMN", "Not a column of utilities.")] = None,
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
    from rmopt.files import csv_text, read_table, write_files

    format = table_format(encoding, decimal, None, sheet)
    respondents = read_utilities(
        utilities,
        format=format,
        levels=_lists(levels, "--levels"),
        attributes=_lists(attribute, "--attribute"),
        segment=segment,
        ignore=ignore or (),
    )
    expect = ["product", "competitor", *respondents.attributes]
    table = read_table(products, format=format, expect=expect)
    own, competitors, prices, product_notes = read_products(table, respondents, price)
    weights = pairs_of(segment_weight, "--segment-weight", "SEGMENT=WEIGHT")
    settings: dict[str, Any] = {"method": method}
    if method == "rfc":
        settings |= {"draws": draws, "seed": seed}
        settings |= {"attribute_error": attribute_error, "product_error": product_error}
    market = Market(
        respondents,
        own,
        competitors=competitors,
        price=price,
        segment_weights=once_each(weights, "--segment-weight"),  # type: ignore[arg-type]
        none=none,
        **settings,
    )
    notes = [*respondents.notes, *product_notes]
    if none and not market.has_none:
        notes.append(f"{utilities}: no column 'none', so every respondent buys something")
    if (sweep is None or riders is not None) and len(prices) < len(own):
        unpriced = next(name for name in own if name not in prices)
        raise InputError(f"{products}: {unpriced!r} has no price; fill in column {price!r}")

    size = None if riders is None else market.calibrate(riders, prices)
    found = market.sweep(None if at is None else _split(at)) if sweep else market.table(prices)
    written = []
    if sweep:
        files = {sweep.name: csv_text(found.round({c: 8 for c in found if "share" in c}))}
        written = write_files(sweep.parent, files, inputs=[utilities, products])
    report = settings | {
        "respondents": len(respondents),
        "products": market.products,
        "market_size": size,
        "notes": notes,
    }
    if as_json:
        records = found.astype(object).where(found.notna(), None).to_dict("records")
        print(json.dumps(report | {"shares": records}))
    else:
        _print(report, found, written)


def _print(report: dict[str, Any], found: "pd.DataFrame", written: list[Path]) -> None:
    from rmopt.report.terminal import print_line, print_list, print_table, print_written

    print_line(f"{report['respondents']:,} respondents, method {report['method']}", "bold")
    if report["market_size"] is not None:
        print_line(f"Market size: {report['market_size']:,.0f}")
    if written:
        order = ", ".join(f"{n} is {name}" for n, name in enumerate(report["products"], 1))
        print_line(f"{len(found):,} combinations of prices; product {order}")
    else:
        percents = {c: found[c].map("{:.1%}".format) for c in found if c.startswith("share")}
        print_table("Shares", found.assign(**percents))
    print_list("Notes", report["notes"])
    print_written(written)


def _lists(items: list[str] | None, option: str) -> dict[str, list[str]]:
    pairs = once_each(pairs_of(items, option, "NAME=FIRST,SECOND,..."), option)
    return {name: _split(text) for name, text in pairs.items()}


def _split(text: str) -> list[str]:
    """At commas, except within double quotes."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    if any(cell.startswith("00") and cell.isdecimal() for cell in cells):
        raise InputError(f"{text!r}: commas part the values; write numbers without thousands marks")
    return [cell.strip() for cell in cells]
