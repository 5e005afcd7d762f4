"""The charts of a result. They are drawn from the result alone, so a loaded one has them too."""

from rmopt.problems.result import Result
from rmopt.report.charts.airline import airline_charts
from rmopt.report.charts.any_model import convergence_chart, values_chart
from rmopt.report.charts.container import container_charts
from rmopt.report.charts.exponential import exponential_charts
from rmopt.report.charts.hotel import hotel_charts
from rmopt.report.charts.network import network_charts
from rmopt.report.charts.rail import rail_charts
from rmopt.report.drawing import Chart


def result_charts(result: Result) -> list[Chart]:
    """All the charts of a result, in the report's order. One without an answer has none."""
    if not result.usable:
        return []
    charts = _problem_charts(result)
    if not charts and result.values:
        charts.append(values_chart(result))
    if len(result.tables.get("convergence", ())):
        charts.append(convergence_chart(result))
    return charts


def _problem_charts(result: Result) -> list[Chart]:
    # A column shows whether edits to the model have left the problem's own price table.
    columns = result.prices.columns
    if result.kind == "hotel" and "occupancy" in columns:
        return hotel_charts(result)
    if result.kind == "rail" and "riders" in columns:
        return rail_charts(result)
    if result.kind == "exponential" and "revenue" in columns:
        return exponential_charts(result)
    if result.kind == "airline" and "band" in columns:
        return airline_charts(result)
    if result.kind == "container" and "week" in columns:
        return container_charts(result)
    if result.kind == "network" and "by_resource" in result.tables:
        return network_charts(result)
    return []
