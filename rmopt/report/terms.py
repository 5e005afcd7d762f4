"""What the headings of tables and the names of policies mean."""

from collections.abc import Iterable

from rmopt.report.summaries import Summary
from rmopt.report.tables import TextTable

_HEADINGS = {
    "nominal": "The usual price, at which demand is stated.",
    "true elasticity": "At -2, a price 1% higher loses about 2% of the bookings.",
    "held by": "The limit that holds a price where it is: capacity, a floor, a ceiling or a rule.",
    "bid price": "What one more unit of capacity would add to the result.",
    "band": "A run of selling periods with the same demand.",
    "periods": "For how many of the band's periods the fare is expected to be on offer.",
    "revenue to come": "The expected revenue from the start of this week on.",
    "refused": "Guests who would have paid the price, but found one of their nights full.",
    "contribution": "Fares less the cost of carrying the riders. The total is also less any fixed "
    "charge for the infrastructure (IMO).",
    "revenue spread": "How much more or less revenue varies between periods than in the history.",
    "price spread": "The standard deviation of these prices, less that of the historical prices.",
    "exact": "The expected revenue, worked out without simulation.",
    "standard error": "How far a simulated mean typically lies from the true mean.",
    "below bound": "The distance from a revenue that no policy can beat on average.",
    "clear": "Whether the lead is more than chance would explain.",
    "paired p": "The chance of so large a difference if the two policies really earned the same.",
    "tukey p": "The same chance by Tukey's test, which allows for the number of pairs compared.",
    "proved": "The number of runs that proved their answer optimal.",
}
_POLICIES = {
    "optimal": "Post the price that is best for the time and the stock that are left.",
    "best-fixed": "Hold the best single price for the whole season.",
    "lp": "Bid prices from a linear programme that treats demand as certain.",
    "follow": "Offer the competitor's fare, or the highest once the competitor is full.",
    "first-come": "Accept every request that fits.",
    "decomposition": "Bid prices from each resource alone, with fixed prices for the others.",
    "lagrangian": "Bid prices from each resource alone, with every fare split between them.",
    "mix": "The mean of the bid prices of decomposition and lagrangian.",
    "usual": "Hold the nominal prices, and take every guest who finds a room.",
    "static": "Hold the prices of the plan that treats demand as certain.",
    "resolved": "Make that plan again each morning, for the rooms and the demand that are left.",
    "dynamic": "Price by what the rooms left are worth, allowing for chance, and refuse stays "
    "that pay less.",
    "rule-1": "Raise the price after a week that beats expected demand; otherwise hold it.",
    "rule-2": "Raise the price after a week that beats expected demand; otherwise cut it.",
    "rule-3": "Raise the price once a quota of slots has been sold at it.",
}


def heading_terms(tables: Iterable[TextTable]) -> dict[str, str]:
    """The meanings of these tables' headings, where they are not obvious."""
    used = {heading for table in tables for heading in table.headings}
    return {term: meaning for term, meaning in _HEADINGS.items() if term in used}


def policy_terms(summary: Summary) -> dict[str, str]:
    """The meanings of the built-in policies that a summary's tables name."""
    used = {name for table in summary.tables.values() for name in table.get("policy", ())}
    return {term: meaning for term, meaning in _POLICIES.items() if term in used}
