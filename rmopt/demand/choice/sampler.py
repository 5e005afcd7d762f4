"""One Markov chain for the mixed logit, moving all respondents at once.

    respondent ~ Normal(mean, covariance)
    mean ~ Normal(0, 100 covariance),   covariance ~ InverseWishart(k + 3, (k + 3) I)

The population is drawn exactly, and each respondent by a short Hamiltonian trajectory.
A parameter that must be positive is the softplus of a normal one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmopt.demand.choice.coding import Coding

REPORT_EVERY = 50
_MEAN_PRECISION = 0.01
_EXTRA_DEGREES = 3
_LEAPS = 2
_STRETCH_EVERY = 4
_ACCEPTANCE = 0.75
_LARGEST_GAP = 80.0  # exp() of more would overflow in single precision


class Panel:
    """The tasks by respondent, padded to one shape. Single precision halves the work."""

    def __init__(self, coding: Coding, person: np.ndarray, place: np.ndarray, people: int) -> None:
        _, rivals, size = coding.gaps.shape
        gaps = np.zeros((people, rivals, place.max() + 1, size), np.float32)
        gaps[person, :, place] = coding.gaps
        self.offered = np.zeros(gaps.shape[:3], np.float32)
        self.offered[person, :, place] = coding.offered
        self.gaps = np.ascontiguousarray(gaps.reshape(people, -1, size).transpose(0, 2, 1))
        self.positive = np.flatnonzero(coding.positive)

    def constrain(self, latent: np.ndarray) -> np.ndarray:
        parameters = latent.copy()
        parameters[:, self.positive] = np.logaddexp(0, latent[:, self.positive])
        return parameters

    def score(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each respondent's log-likelihood and its gradient."""
        shares, total = self._shares(latent)
        gradient = -(self.gaps @ shares.reshape(len(latent), -1, 1))[:, :, 0]
        if self.positive.size:
            gradient *= self._slopes(latent)
        return -np.einsum("nt->n", np.log(total)), gradient

    def information(self, latent: np.ndarray) -> np.ndarray:
        shares, _ = self._shares(latent)
        gaps = self.gaps * self._slopes(latent)[:, :, None]
        weighted = gaps * shares.reshape(len(latent), 1, -1)
        mean = weighted.reshape(*latent.shape, *shares.shape[1:]).sum(axis=2)
        return weighted @ gaps.mT - mean @ mean.mT

    def _shares(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shares of the alternatives not chosen, and one over that of the chosen one."""
        parameters = self.constrain(latent) if self.positive.size else latent
        odds = (parameters[:, None] @ self.gaps).reshape(self.offered.shape)
        np.exp(odds.clip(-_LARGEST_GAP, _LARGEST_GAP, out=odds), out=odds)
        odds *= self.offered
        total = 1 + np.einsum("njt->nt", odds)
        odds /= total[:, None]
        return odds, total

    def _slopes(self, latent: np.ndarray) -> np.ndarray:
        slopes = np.ones_like(latent)
        slopes[:, self.positive] = (1 + np.tanh(latent[:, self.positive] / 2)) / 2
        return slopes


@dataclass(frozen=True, eq=False)
class Chain:
    """The second half of a run, in utilities."""

    respondents: np.ndarray  # posterior means
    means: np.ndarray  # of the population, by draw
    spreads: np.ndarray  # standard deviations among respondents, by draw
    log_likelihood: float
    acceptance: float


def run_chain(
    panel: Panel,
    matrix: np.ndarray,
    start: np.ndarray,
    draws: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> Chain:
    people, size = len(panel.gaps), len(start)
    warm_up, kept = draws // 2, draws - draws // 2
    # Chains start far apart, or their agreement would prove nothing.
    latent = start * rng.uniform(0.5, 2.5) + rng.normal(0, 0.5, size)
    latent = (latent + rng.normal(0, rng.uniform(0.5, 2), (people, size))).astype(np.float32)
    likelihood, gradient = panel.score(latent)
    steps, curvature = np.full((people, 1), 0.5, np.float32), np.zeros((people, size, size))
    total = np.zeros((people, len(matrix)))
    means, spreads = np.empty((2, kept, len(matrix)))
    likelihood_total = moves = 0.0

    for draw in range(draws):
        if draw % _STRETCH_EVERY == 0:
            latent, likelihood, gradient = _stretch(panel, latent, likelihood, gradient, rng)
        mean, precision = (a.astype(np.float32) for a in _draw_population(latent, rng))
        if draw < warm_up and draw % 20 == 0:
            weight = max(20 / (draw + 20), 0.1)
            information = panel.information(latent.astype(float))
            curvature += weight * (information + precision - curvature)
            shape = np.linalg.cholesky(np.linalg.inv(curvature)).astype(np.float32)

        step = steps * rng.uniform(0.4, 1.6)
        momentum = rng.standard_normal((people, size), np.float32)
        pull = (latent - mean) @ precision
        before = _energy(likelihood, latent - mean, pull, momentum)
        moved, new_gradient = latent, gradient
        for leap in range(_LEAPS):
            momentum += (step if leap else step / 2) * _times(shape.mT, new_gradient - pull)
            moved = moved + step * _times(shape, momentum)
            new_likelihood, new_gradient = panel.score(moved)
            pull = (moved - mean) @ precision
        momentum += step / 2 * _times(shape.mT, new_gradient - pull)
        after = _energy(new_likelihood, moved - mean, pull, momentum)
        accepted = after - before < rng.standard_exponential(people)
        latent = np.where(accepted[:, None], moved, latent)
        gradient = np.where(accepted[:, None], new_gradient, gradient)
        likelihood = np.where(accepted, new_likelihood, likelihood)

        if draw < warm_up:  # tuning stops before any draw is kept
            steps *= np.exp((accepted[:, None] - _ACCEPTANCE) / (draw + 10) ** 0.6)
        else:
            utilities = panel.constrain(latent) @ matrix.T
            total += utilities
            recentred = panel.constrain(latent + (mean - _average(latent)))
            means[draw - warm_up] = matrix @ _average(recentred)
            spreads[draw - warm_up] = _average((utilities - _average(utilities)) ** 2) ** 0.5
            likelihood_total += likelihood.sum(dtype=float)
            moves += accepted.mean()
        if (draw + 1) % REPORT_EVERY == 0 or draw + 1 == draws:
            advance(draw % REPORT_EVERY + 1)
    return Chain(total / kept, means, spreads, likelihood_total / kept, moves / kept)


def _stretch(
    panel: Panel,
    latent: np.ndarray,
    likelihood: np.ndarray,
    gradient: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Propose to scale everyone together, which single moves do only slowly.

    The population is integrated out here, so it must be drawn afresh next.
    """
    people, size = latent.shape
    log_factor = rng.normal(0, 1 / people**0.5)
    moved = latent * math.exp(log_factor)
    new_likelihood, new_gradient = panel.score(moved)
    old, new = (np.linalg.slogdet(_summarise(z)[1])[1] for z in (latent, moved))
    gain = (new_likelihood - likelihood).sum() - (size + _EXTRA_DEGREES + people) * (new - old) / 2
    if -gain - latent.size * log_factor < rng.standard_exponential():
        return moved, new_likelihood, new_gradient
    return latent, likelihood, gradient


def _summarise(latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the scale matrix of the population's posterior."""
    (people, size), latent = latent.shape, latent.astype(float)
    weight = people + _MEAN_PRECISION
    centre = _average(latent) * people / weight
    prior = (size + _EXTRA_DEGREES) * np.eye(size)
    return centre, latent.T @ latent - weight * np.outer(centre, centre) + prior


def _draw_population(latent: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the inverse covariance, from their normal-Wishart posterior."""
    people, size = latent.shape
    degrees, weight = size + _EXTRA_DEGREES, people + _MEAN_PRECISION
    centre, scatter = _summarise(latent)
    # Bartlett's decomposition: scipy.stats.wishart checks its arguments anew at every draw.
    bartlett = np.tril(rng.standard_normal((size, size)), -1)
    np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(degrees + people - np.arange(size))))
    root = np.linalg.solve(np.linalg.cholesky(scatter).T, bartlett)
    return centre + np.linalg.solve(root.T, rng.standard_normal(size)) / weight**0.5, root @ root.T


def _energy(
    likelihood: np.ndarray, offset: np.ndarray, pull: np.ndarray, momentum: np.ndarray
) -> np.ndarray:
    return np.einsum("nk->n", offset * pull + momentum * momentum) / 2 - likelihood


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _average(rows: np.ndarray) -> np.ndarray:
    return np.einsum("nk->k", rows) / len(rows)  # several times quicker than mean(axis=0)
