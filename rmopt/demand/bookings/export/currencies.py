"""The currency of an export's amounts. Two currencies are converted or refused, never mixed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.export.columns import NO_COLUMN
from rmopt.errors import InputError
from rmopt.files import Table
from rmopt.files.numbers import currency_in

_CURRENCIES_LISTED = 10
_FEWEST_TO_COMPARE = 5  # rows with a currency, and rows without
_MOST_UNLIKE = 1.5  # the ratio of their typical amounts, if they are in one currency


@dataclass(frozen=True)
class Exchange:
    """How a column's amounts become amounts of one currency.

    Attributes:
        amount_key: The column of amounts.
        currency_key: The column of currencies, or None if the amounts carry their own, or none.
        currency: The currency that results, or "" if the export does not name it.
        rates: What one unit of each other currency is worth in that one.
        doubt: A sentence on amounts that may be in another currency, or "".
    """

    amount_key: str
    currency_key: str | None
    currency: str
    rates: dict[str, float]
    doubt: str = ""

    @classmethod
    def of(
        cls, stays: Table, amount_key: str, currency_key: str | None, rates: dict[str, float]
    ) -> "Exchange":
        """Raises InputError unless the rates leave at most one currency unconverted."""
        rows = _row_counts(_currencies(stays, amount_key, None))
        if len(rows) > 1:
            currency_key = None  # the amounts know better
        if currency_key is not None:
            rows = _row_counts(_currencies(stays, amount_key, currency_key))
        unconverted = [currency for currency in rows if rates.get(currency, 1) == 1]
        without_rate = [currency for currency in unconverted if currency not in rates]
        if len(unconverted) > 1 and without_rate:
            raise _mixed_currencies(stays, currency_key, rows, unconverted, without_rate[-1])
        if rates and not rows:
            raise InputError(
                f"{stays.name}: {argument('exchange_rates')} needs each booking's currency; name "
                f"its column with {argument('columns', 'NAME', key='currency')}"
            )
        exchange = cls(amount_key, currency_key, unconverted[0] if unconverted else "", rates)
        if rates or not rows:
            return exchange
        return exchange._with_unmarked_amounts_checked(stays)

    def amounts(self, table: Table) -> np.ndarray:
        """Each row's amount in the one currency, or NaN if it cannot be known."""
        amounts = table.amounts_in_any_currency(self.amount_key)
        if not self.currency and not self.rates:
            return amounts
        currencies = pd.Series(_currencies(table, self.amount_key, self.currency_key))
        worth = {"": 1.0, **self.rates}  # an amount without a currency is in the hotel's own
        if self.currency:
            worth[self.currency] = 1.0
        factors = currencies.map(worth).to_numpy(dtype=float)
        return amounts * factors

    def _with_unmarked_amounts_checked(self, stays: Table) -> "Exchange":
        """Some hotels mark only their foreign amounts. Those then differ from the others."""
        amounts = self.amounts(stays)
        is_marked = _currencies(stays, self.amount_key, self.currency_key) != ""
        marked = amounts[is_marked & (amounts > 0)]
        unmarked = amounts[~is_marked & (amounts > 0)]
        if min(len(marked), len(unmarked)) < _FEWEST_TO_COMPARE:
            return self
        found = (
            f"{len(marked):,} amounts are in {self.currency} and {len(unmarked):,} name no currency"
        )
        remedy = (
            f"{argument('exchange_rates', 'X', key=self.currency)}, where X is what "
            f"1 {self.currency} is worth in theirs"
        )
        if 1 / _MOST_UNLIKE <= np.median(marked) / np.median(unmarked) <= _MOST_UNLIKE:
            doubt = f"{found}. If those are not in {self.currency} too, add {remedy}."
            return replace(self, doubt=doubt)
        raise InputError(f"{stays.name}: {found} and are of another size; add {remedy}")


def checked_exchange_rates(given: Mapping[str, float]) -> dict[str, float]:
    """The user's rates, by currency code."""
    rates: dict[str, float] = {}
    for currency, rate in given.items():
        if not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
            raise InputError(
                f"{argument('exchange_rates')}: {rate!r} for {currency} is not a number above 0; "
                "give what one unit of it is worth in the currency of your rates"
            )
        rates[_code(str(currency))] = float(rate)
    return rates


def _currencies(table: Table, amount_key: str, currency_key: str | None) -> np.ndarray:
    """Each row's currency code, or "" if it has none."""
    written = table.text(currency_key) if currency_key else table.currencies(amount_key)
    codes, distinct = pd.factorize(written)
    return np.array([_code(currency) for currency in distinct], dtype=object)[codes]


def _code(currency: str) -> str:
    return (currency_in(currency) or currency.strip()).upper()


def _row_counts(currencies: np.ndarray) -> dict[str, int]:
    """The rows in each currency, the commonest first."""
    return pd.Series(currencies[currencies != ""]).value_counts().to_dict()


def _mixed_currencies(
    stays: Table, key: str | None, rows: dict[str, int], unconverted: list[str], foreign: str
) -> InputError:
    listed = unconverted[:_CURRENCIES_LISTED]
    found = ", ".join(f"{currency} in {rows[currency]:,} rows" for currency in listed)
    home = next(currency for currency in unconverted if currency != foreign)
    message = (
        f"{stays.name}: the amounts are in more than one currency ({found}); convert them with "
        f"{argument('exchange_rates', 'X', key=foreign)}, where X is what 1 {foreign} is worth "
        f"in {home}"
    )
    if key is not None:
        as_written = next(cell for cell in stays.text(key).unique() if _code(cell) == home)
        choice = argument("where", as_written, key=stays.headers[key])
        ignored = argument("columns", NO_COLUMN, key="currency")
        message += f", or keep one currency with {choice}, which leaves the other guests out"
        message += f"; if the amounts are converted already, add {ignored}"
    return InputError(message)
