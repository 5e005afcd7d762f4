"""The README's figures, which are read from the tables of docs/performance.md."""

import textwrap

from pages import PERFORMANCE, parts_of, rows_of


def headlines():
    tables = {
        name: rows_of(text) for name, text in parts_of(PERFORMANCE).items() if text[:1] == "|"
    }
    sentences = [say(tables) for say in (real_hotel, forecast, year, grid, networks)]
    return "\n".join(textwrap.fill(f"- {text}", 104, subsequent_indent="  ") for text in sentences)


def real_hotel(tables):
    run = tables["hotel_real 1"][0]
    on_grid = tables["hotel_real 2"][0]
    return (
        "A real resort's month, with 7 room types and 2,255 stays, gets continuous prices in "
        f"{run['CPU seconds']} s, within {run['proved gap']} of a proved bound. Its best plan on "
        f"the price grid is within {on_grid['its proved gap']} after {on_grid['seconds']} s."
    )


def forecast(tables):
    # These are the windows that played no part in choosing the method.
    resort, city = tables["hotel_daily 1"][2:4]
    return (
        f"For two real hotels, the forecast of the next 31 nights misses by {resort['error']} and "
        f"{city['error']} rooms a night, in months that played no part in choosing the method."
    )


def year(tables):
    route = {row["route"]: row for row in tables["hotel_nlp 1"]}
    ratio = {name: row["times rmopt's"] for name, row in route.items()}
    return (
        "A synthetic year of hotel prices goes from Pyomo model to proved global optimum in "
        f"{route['rmopt, cyipopt']['seconds']} s. CVXPY takes {ratio['CVXPY with IPOPT']} times as "
        f"long, POUNCE {ratio['POUNCE']} times and hand-written CasADi "
        f"{ratio['hand-vectorised CasADi']} times. None of those proves a global optimum."
    )


def grid(tables):
    row = tables["hotel_long_stays 1"][-1]
    highs_gap = row["HiGHS's worst gap"]
    return (
        f"With 11 prices for each of 31 nights and stays of up to {row['longest stay']} nights, "
        f"the best plan is proved for {row['proved']} synthetic hotels, in at most "
        f"{row['slowest, s']} s. After 30 s, HiGHS still has a gap of up to {highs_gap}."
    )


def networks(tables):
    gaps = sorted((row["gap"] for row in tables["network_instances 1"]), key=_percentage)
    return (
        f"On {len(gaps)} public airline networks, the simulated revenue of the bid prices is "
        f"within {gaps[0]} to {gaps[-1]} of a proved bound."
    )


def _percentage(text):
    return float(text.removesuffix("%"))
