"""Reports as one HTML file that needs nothing else, and prices as a workbook."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from rmopt.files.spreadsheet import workbook_bytes
from rmopt.problems.result import Result
from rmopt.report.charts import result_charts
from rmopt.report.drawing import Chart, figure_of, png
from rmopt.report.summaries import MOST_SUMMARY_ROWS, Summary, summary
from rmopt.report.wording import cells, in_currency

_MOST_ROWS = 400
_MOST_COLUMNS = 12
_TERMS = {
    "nominal": "The usual price, at which demand is stated.",
    "true elasticity": "At -2, a price 1% higher loses about 2% of the bookings.",
    "held by": "The limit that holds a price where it is: capacity, a floor, a ceiling or a rule.",
    "bid price": "What one more unit of capacity would add to the result.",
    "band": "A run of selling periods with the same demand.",
    "periods": "For how many of the band's periods the fare is expected to be on offer.",
    "revenue to come": "The expected revenue from the start of this week on.",
    "follow": "Offer the competitor's fare, or the highest once the competitor is full.",
    "rule-1": "Raise the price after a week that beats expected demand; otherwise hold it.",
    "rule-2": "Raise the price after a week that beats expected demand; otherwise cut it.",
    "rule-3": "Raise the price once a quota of slots has been sold at it.",
}


def page(
    content: Summary, charts: Sequence[Chart], listings: Mapping[str, pd.DataFrame], whole: bool
) -> str:
    """A whole document, or else a fragment for a notebook. `listings` are the long tables."""
    tables = [_table(title, table) for title, table in content.tables.items()]
    lists = [_table(title, table) for title, table in listings.items() if len(table)]
    used = {heading for table in tables + lists for heading in table["headings"]}
    used |= {name for table in content.tables.values() for name in table.get("policy", ())}
    pictures = [base64.b64encode(png(figure_of([c], titled=False))).decode() for c in charts]
    templates = Environment(
        loader=PackageLoader("rmopt.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
    )
    return templates.get_template("report.html").render(
        content=content,
        tables=tables,
        listings=lists,
        charts=list(zip(charts, pictures, strict=True)),
        terms={term: meaning for term, meaning in _TERMS.items() if term in used},
        whole=whole,
    )


def _printable(value: Any) -> Any:
    if type(value) is not str or value.isprintable():
        return value
    return "".join(c if c.isprintable() else " " for c in value)


def _table(title: str, table: pd.DataFrame) -> dict[str, Any]:
    headings, numeric, rows = cells(table.head(_MOST_ROWS))
    return {
        "title": title,
        "headings": headings,
        "numeric": numeric,
        "rows": rows,
        "count": len(table),
    }


def result_page(result: Result, whole: bool = True) -> str:
    content = summary(result)
    used = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    content.method.append(f"Seed {result.seed}; {used}.")
    return page(content, result_charts(result), _listing(result), whole)


def _listing(result: Result) -> dict[str, pd.DataFrame]:
    """Every price, laid out for looking one up, unless the summary has them all."""
    prices, title = result.prices, "Every price"
    if "policy" in result.tables:
        title, prices = "Expected use of the fares", prices[prices.periods >= 0.005].round(2)
    elif "slots_left" in prices and prices.week.max() <= _MOST_COLUMNS:
        grid = prices.pivot(index="slots_left", columns="week", values="price")
        prices = grid.add_prefix("week ").iloc[::-1].reset_index(names="slots left")
    elif len(prices) <= MOST_SUMMARY_ROWS and "slots_left" not in prices:
        return {}
    elif "occupancy" in prices and prices.room_type.nunique() <= _MOST_COLUMNS:
        grid = prices.pivot(index="night", columns="room_type", values="price")
        grid.index = pd.to_datetime(grid.index).strftime("%a %Y-%m-%d")
        prices = grid[prices.room_type.unique()].reset_index(allow_duplicates=True)
    else:
        hidden = ["historical_quantity", "fitted_quantity", "in_house"]
        prices = prices.drop(columns=hidden, errors="ignore").dropna(axis=1, how="all")
    return {in_currency(title, result.details.get("currency")): prices}


def price_workbook(result: Result) -> bytes:
    sheets = {"prices": result.prices}
    if result.kind == "hotel" and "night" in result.prices:
        sheets["prices"] = result.prices.assign(night=pd.to_datetime(result.prices.night))
    if "policy" in result.tables:
        sheets["policy"] = result.tables["policy"]
    return workbook_bytes(sheets)
