"""The sentences of a daily plan's `details["assumptions"]`."""

from rmopt.arguments import argument
from rmopt.demand.bookings.backtest import OUR_FORECAST
from rmopt.demand.pickup.contest import window_nights
from rmopt.problems.hotel.season.last_rooms import MOST_ROOMS
from rmopt.tasks.hotel_plan.daily.situation import LOOK_AHEAD, Situation


def state_assumptions(situation: Situation) -> list[str]:
    """What the rates rest on, from the guests' response back to the forecast."""
    return [
        *_about_response(situation),
        _about_rates(situation),
        _about_limits(situation),
        *_about_segments(situation),
        *_about_rooms(situation),
        _about_forecast(situation),
        *_about_backtest(situation),
        *_about_hidden_demand(situation),
        _about_chance(situation),
        f"The model runs {LOOK_AHEAD} nights past the last one shown, so that its end distorts "
        "no rate.",
    ]


def _about_chance(situation: Situation) -> str:
    if not situation.settings.random_demand:
        return "The forecast demand is taken as certain."
    return (
        f"Where at most {MOST_ROOMS} rooms are left, their rates allow for the chance of selling "
        "out, and for your running this again each day. The gain takes the forecast as certain, "
        "so it gives no credit for that."
    )


def _about_response(situation: Situation) -> list[str]:
    response = situation.response
    span = f"{response.low:g} to {response.high:g}"
    planned = f"{response.planned:g}"
    openings = {
        "default": f"Elasticity is assumed, not measured: a booking history cannot reveal it. The "
        f"rates are planned for {planned}, which gives up least if the truth lies anywhere from "
        f"{span}. A price test can measure it, and {argument('elasticity')} sets it.",
        "range": f"Elasticity from {span} is assumed, not measured. The rates are planned for "
        f"{planned}, which gives up least across that range.",
        "stated": f"Elasticity {planned} is assumed, not measured: a booking history cannot "
        "reveal it. The gain is a model estimate that rests on it.",
        "measured": f"Elasticity is from {span} (80% interval), by the price test together with "
        f"the range assumed before it. The rates are planned for {planned}.",
    }
    curve = (
        f"The demand curve is {situation.settings.curve}. At {planned}, a rate 1% above the usual "
        f"one loses about {-response.planned:g}% of the bookings."
    )
    return [openings[response.source], curve, *_about_price_test(situation)]


def _about_price_test(situation: Situation) -> list[str]:
    estimate = situation.test_estimate
    if estimate is None:
        return []
    sentence = f"The price test has run for {estimate.days} days."
    if estimate.days_needed:
        sentence += (
            f" It needs about {estimate.days_needed} more for a standard error of "
            f"{estimate.target:g}."
        )
    if situation.response.source != "measured":
        sentence += " Its result is not used."
    return [sentence]


def _about_rates(situation: Situation) -> str:
    sentence = "The usual rate of a night is forecast from what guests paid on similar dates"
    if situation.outlook.nights_on_books:
        sentence += ", and from what the latest bookings for it have paid"
    return f"{sentence}. An occupied room costs {situation.settings.cost:,.10g} a night."


def _about_limits(situation: Situation) -> str:
    settings = situation.settings
    ladder = situation.sheet.ladder
    allowed = "on your ladder" if ladder.step is None else f"multiples of {ladder.step:,.10g}"
    sentence = (
        f"Rates are {allowed}, from {settings.floor:g} to {settings.ceiling:g} times the usual "
        f"rate, and that ratio changes by at most {ladder.max_change:.0%} from night to night."
    )
    if len(situation.types.names) > 1:
        sentence += f" Their order is {', '.join(situation.types.names)}, cheapest first."
    if settings.rules:
        sentence += " Your price rules come before these limits."
    return sentence


def _about_segments(situation: Situation) -> list[str]:
    if not situation.fixed_segments:
        return []
    sentence = (
        "These segments take rooms but do not respond to the rate: "
        f"{', '.join(situation.fixed_segments)}."
    )
    if situation.settings.fixed_segments is None:
        sentence += f" That is judged by their names; {argument('fixed_segments')} sets the list."
    return [sentence]


def _about_rooms(situation: Situation) -> list[str]:
    types = situation.types
    sentences = [_about_capacity(situation)]
    if situation.settings.upgrades and len(types.names) > 1:
        sentences.append("A guest is upgraded at no charge when the room type booked runs out.")
    allowance = situation.settings.overbooking
    if allowance is None:
        usual_excess = situation.outlook.booking_limit - types.capacity.sum()
        if usual_excess:
            sentences.append(
                f"A night closes when its books pass the capacity by {usual_excess}, which is as "
                "far as the hotel overbooked in the last year. The setting 'overbooking' changes "
                "that."
            )
    elif allowance:
        sentences.append(f"The books may pass the capacity by {allowance}, as you allow.")
    for name, reason in types.unpriced.items():
        sentences.append(
            f"Room type {name} is not priced: {reason}. Its guests count as {types.names[0]}."
        )
    return sentences


def _about_capacity(situation: Situation) -> str:
    types = situation.types
    rooms = ", ".join(f"{n} {count}" for n, count in zip(types.names, types.capacity, strict=True))
    total = types.capacity.sum()
    if types.given == types.names:
        return f"Capacity as given: {rooms}."
    if isinstance(situation.settings.capacity, int):
        statement = f"Capacity is {total} rooms, as given"
    elif types.given:
        statement = f"Capacity is {total} rooms, as given for {', '.join(types.given)} only"
    else:
        statement = f"Capacity is inferred from the last year's usual peak of {total} rooms"
    if len(types.names) > 1:
        statement += f", shared out by past use ({rooms})"
    return f"{statement}; {argument('capacity', 'N', key='ROOM')} sets the true numbers."


def _about_forecast(situation: Situation) -> str:
    books = situation.books
    history = f"the nights of {books.first.date()} to {books.as_of.date()}"
    winner = situation.outlook.contest.winner
    if winner != OUR_FORECAST:
        return f"The forecast is the simple rule '{winner}', which did best on {history}."
    if situation.outlook.nights_on_books == 0:
        return f"Occupancy is forecast by Winters' method from {history}."
    return (
        "Bookings on hand keep their rates, less the cancellations to be expected. The bookings "
        f"still to come are forecast from how {history} filled."
    )


def _about_backtest(situation: Situation) -> list[str]:
    contest = situation.outlook.contest
    errors = contest.errors
    if errors.empty:
        return ["The history is too short to test the forecast on."]
    mean_errors = errors.mean().drop(contest.winner).dropna()
    sentence = (
        f"On {len(errors)} past windows of {window_nights(situation.books)} nights, the forecast "
        f"missed by {errors[contest.winner].mean():.1f} rooms a night"
    )
    complete = mean_errors[errors[mean_errors.index].notna().all()]
    if complete.empty:
        return [f"{sentence}."]
    return [f"{sentence}, and the next best ('{complete.idxmin()}') by {complete.min():.1f}."]


def _about_hidden_demand(situation: Situation) -> list[str]:
    hidden = round(situation.outlook.hidden_last_year)
    if not hidden:
        return []
    return [
        f"Guests who find the hotel full leave no booking. An estimated {hidden:,} such room "
        "nights in the last year count as demand."
    ]
