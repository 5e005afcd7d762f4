"""From a survey's curves to a sailing's demand in every week and at every price."""

from collections.abc import Iterable, Mapping

import numpy as np

from rmopt.demand.willingness import Curve, as_typed
from rmopt.errors import InputError, suggest
from rmopt.files import label_key
from rmopt.problems.container.sailing import Sailing
from rmopt.problems.container.settings import ContainerSettings


def weekly_curves(
    settings: ContainerSettings, curves: Mapping[tuple[str, str], Curve], source: str
) -> list[Curve]:
    """Each week's curve, from those by service and season. `source` names the instance."""
    services = [service for service, _ in curves]
    chosen_service = _surveyed_label(settings.service, services, "service", source)
    by_season = {
        season: curve for (service, season), curve in curves.items() if service == chosen_service
    }
    if not settings.seasons:
        only_season = _surveyed_label(None, by_season, "seasons", source)
        return [by_season[only_season]] * settings.weeks

    weekly = []
    for season in sorted(settings.seasons, key=lambda season: season.first):
        label = _surveyed_label(season.name, by_season, "seasons", source)
        length = season.last - season.first + 1
        weekly += [by_season[label]] * length
    return weekly


def _surveyed_label(name: str | None, surveyed: Iterable[str], key: str, source: str) -> str:
    """The survey's spelling of the name in a key, or its only label if the key is not set."""
    by_label_key = {label_key(label): label for label in surveyed}
    labels = list(by_label_key.values())
    hint = suggest(name or "", [label for label in labels if label])
    if name is None:
        if len(labels) > 1:
            raise InputError(
                f"{source}: the survey has several curves, so set the key {key}; {hint}"
            )
        return labels[0]
    if label_key(name) not in by_label_key:
        raise InputError(f"{source}: {key}: the survey has no curve for {name!r}; {hint}")
    return by_label_key[label_key(name)]


def sailing_on_grid(settings: ContainerSettings, curves: list[Curve]) -> Sailing:
    """Read each week's curve at every price of the grid."""
    lowest = as_typed(settings.min_price)
    step = as_typed(settings.price_step)
    prices = [float(lowest + level * step) for level in range(settings.level_count)]

    # Fractions are slow, so weeks that share a curve share the work.
    shares_of = {curve: [curve(price) for price in prices] for curve in set(curves)}
    exact_shares = np.array([shares_of[curve] for curve in curves], dtype=object)
    mean_demand = exact_shares * settings.prospects
    return Sailing(
        slots=settings.slots,
        prospects=settings.prospects,
        prices=np.array(prices),
        willingness=exact_shares.astype(float),
        expected=(mean_demand // 1).astype(int),
    )
