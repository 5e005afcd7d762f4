"""One Markov chain for the mixed logit, moving all respondents at once.

    respondent ~ Normal(mean, covariance)
    mean ~ Normal(0, 100 covariance),   covariance ~ InverseWishart(k + 3, (k + 3) I)

Here k is the number of parameters. The population is drawn exactly, and each respondent by a
short Hamiltonian trajectory.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmopt.demand.choice.panel import Panel, Position

_MEAN_PRECISION = 0.01  # the 100 of the prior
_EXTRA_DEGREES = 3  # the 3 of the prior

_LEAPFROG_STEPS = 2
_FIRST_STEP_SIZE = 0.5
_STEP_JITTER = (0.4, 1.6)  # the range of a random factor on the step sizes of each draw
_TARGET_ACCEPTANCE = 0.75

# How many draws pass between these events.
_RESCALE_EVERY = 4
_CURVATURE_EVERY = 20
_REPORT_EVERY = 50


@dataclass(frozen=True, eq=False)
class Chain:
    """The second half of a run, in utilities."""

    respondents: np.ndarray  # each respondent's posterior mean
    means: np.ndarray  # the population's mean, by draw
    spreads: np.ndarray  # the standard deviation among respondents, by draw
    log_likelihood: float  # averaged over the draws
    acceptance: float  # the share of the respondents' moves that were accepted


@dataclass(frozen=True, eq=False)
class _Population:
    """One draw of the normal distribution of the latent parameters."""

    mean: np.ndarray
    precision: np.ndarray  # the inverse of the covariance


def run_chain(
    panel: Panel,
    matrix: np.ndarray,
    start: np.ndarray,
    draws: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> Chain:
    """Run a chain from around the parameters `start`, and keep its second half.

    `matrix` turns parameters into utilities. `advance` is called now and then with the number of
    draws made since its last call.
    """
    warm_up = draws // 2
    position = panel.evaluate(_scattered_start(start, panel.respondent_count, rng))
    tuning = _Tuning(panel.respondent_count, len(start))
    kept = _KeptDraws(panel, matrix, draws - warm_up)

    for draw in range(draws):
        if draw % _RESCALE_EVERY == 0:
            position = _rescale_everyone(panel, position, rng)
        population = _draw_population(position.latent, rng)
        if draw < warm_up and draw % _CURVATURE_EVERY == 0:
            information = panel.information(position.latent.astype(float))
            tuning.adapt_curvature(information + population.precision, draw)

        position, accepted = _move_respondents(panel, position, population, tuning, rng)
        if draw < warm_up:  # tuning stops before any draw is kept
            tuning.adapt_step_sizes(accepted, draw)
        else:
            kept.add(position, population, accepted)

        if (draw + 1) % _REPORT_EVERY == 0 or draw + 1 == draws:
            advance(draw % _REPORT_EVERY + 1)
    return kept.chain()


def _scattered_start(
    start: np.ndarray, respondent_count: int, rng: np.random.Generator
) -> np.ndarray:
    """Chains start far apart, or their agreement would prove nothing."""
    scale = rng.uniform(0.5, 2.5)
    centre = start * scale + rng.normal(0, 0.5, len(start))
    spread = rng.uniform(0.5, 2)
    latent = centre + rng.normal(0, spread, (respondent_count, len(start)))
    return latent.astype(np.float32)


class _Tuning:
    """The size and the shape of each respondent's Hamiltonian steps, learnt in the warm-up."""

    def __init__(self, respondent_count: int, parameter_count: int) -> None:
        self.step_sizes = np.full((respondent_count, 1), _FIRST_STEP_SIZE, np.float32)
        self._curvature = np.zeros((respondent_count, parameter_count, parameter_count))
        # The Cholesky factor of the inverse curvature, which the first draw sets. It makes each
        # respondent's posterior about equally wide in every direction.
        self.covariance_root = np.zeros_like(self._curvature, np.float32)

    def adapt_curvature(self, curvature: np.ndarray, draw: int) -> None:
        """Average the first ten curvatures, and then let the older ones fade."""
        weight = max(_CURVATURE_EVERY / (draw + _CURVATURE_EVERY), 0.1)
        self._curvature += weight * (curvature - self._curvature)
        covariance = np.linalg.inv(self._curvature)
        self.covariance_root = np.linalg.cholesky(covariance).astype(np.float32)

    def adapt_step_sizes(self, accepted: np.ndarray, draw: int) -> None:
        """Lengthen the steps that were accepted and shorten the others, by ever less."""
        surplus = np.where(accepted, 1 - _TARGET_ACCEPTANCE, -_TARGET_ACCEPTANCE)
        damping = (draw + 10) ** 0.6  # the schedule of a Robbins-Monro iteration
        self.step_sizes *= np.exp(surplus[:, None] / damping)


class _KeptDraws:
    """Collects the draws that follow the warm-up."""

    def __init__(self, panel: Panel, matrix: np.ndarray, capacity: int) -> None:
        self._panel = panel
        self._matrix = matrix
        self._count = 0
        self._means = np.empty((capacity, len(matrix)))
        self._spreads = np.empty((capacity, len(matrix)))
        self._utility_sum = np.zeros((panel.respondent_count, len(matrix)))
        self._log_likelihood_sum = 0.0
        self._acceptance_sum = 0.0

    def add(self, position: Position, population: _Population, accepted: np.ndarray) -> None:
        latent = position.latent
        utilities = self._panel.parameters(latent) @ self._matrix.T
        deviations = utilities - _mean_row(utilities)
        self._spreads[self._count] = np.sqrt(_mean_row(deviations**2))

        # The mean of a softplus has no closed form, so the respondents stand in for the
        # population, once they are centred on its mean.
        recentred = latent + (population.mean - _mean_row(latent))
        self._means[self._count] = self._matrix @ _mean_row(self._panel.parameters(recentred))

        self._utility_sum += utilities
        self._log_likelihood_sum += position.log_likelihood.sum(dtype=float)
        self._acceptance_sum += accepted.mean()
        self._count += 1

    def chain(self) -> Chain:
        return Chain(
            respondents=self._utility_sum / self._count,
            means=self._means,
            spreads=self._spreads,
            log_likelihood=self._log_likelihood_sum / self._count,
            acceptance=self._acceptance_sum / self._count,
        )


def _move_respondents(
    panel: Panel,
    start: Position,
    population: _Population,
    tuning: _Tuning,
    rng: np.random.Generator,
) -> tuple[Position, np.ndarray]:
    """One Hamiltonian move of each respondent: where they end, and whose move was accepted."""
    root = tuning.covariance_root
    step = tuning.step_sizes * rng.uniform(*_STEP_JITTER)
    momentum = rng.standard_normal(start.latent.shape, np.float32)

    # The pull towards the population's mean is minus the gradient of the log-prior.
    pull = (start.latent - population.mean) @ population.precision
    start_energy = _energy(start, population, pull, momentum)
    end = start
    for leap in range(_LEAPFROG_STEPS):
        kick = step / 2 if leap == 0 else step
        momentum += kick * _multiply_each(root.mT, end.gradient - pull)
        end = panel.evaluate(end.latent + step * _multiply_each(root, momentum))
        pull = (end.latent - population.mean) @ population.precision
    momentum += step / 2 * _multiply_each(root.mT, end.gradient - pull)
    end_energy = _energy(end, population, pull, momentum)

    # Metropolis's rule: an exponential draw is minus the logarithm of a uniform one.
    accepted = end_energy - start_energy < rng.standard_exponential(panel.respondent_count)
    position = Position(
        latent=np.where(accepted[:, None], end.latent, start.latent),
        log_likelihood=np.where(accepted, end.log_likelihood, start.log_likelihood),
        gradient=np.where(accepted[:, None], end.gradient, start.gradient),
    )
    return position, accepted


def _energy(
    position: Position, population: _Population, pull: np.ndarray, momentum: np.ndarray
) -> np.ndarray:
    """Each respondent's Hamiltonian: the kinetic energy less the log-posterior."""
    offset = position.latent - population.mean
    prior_and_kinetic = np.einsum("nk->n", offset * pull + momentum * momentum) / 2
    return prior_and_kinetic - position.log_likelihood


def _rescale_everyone(panel: Panel, current: Position, rng: np.random.Generator) -> Position:
    """Propose to scale all the respondents together, which single moves do only slowly.

    The population is integrated out here, so it must be drawn afresh next.
    """
    respondent_count, parameter_count = current.latent.shape
    log_factor = rng.normal(0, 1 / respondent_count**0.5)
    proposed = panel.evaluate(current.latent * math.exp(log_factor))

    likelihood_gain = (proposed.log_likelihood - current.log_likelihood).sum()
    degrees = parameter_count + _EXTRA_DEGREES + respondent_count
    scatter_growth = _log_scatter(proposed.latent) - _log_scatter(current.latent)
    prior_loss = degrees * scatter_growth / 2
    log_jacobian = current.latent.size * log_factor
    log_ratio = likelihood_gain - prior_loss + log_jacobian
    if -log_ratio < rng.standard_exponential():
        return proposed
    return current


def _log_scatter(latent: np.ndarray) -> float:
    _, scatter = _centre_and_scatter(latent)
    return np.linalg.slogdet(scatter).logabsdet


def _centre_and_scatter(latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the scale matrix of the population's normal-Wishart posterior."""
    respondent_count, parameter_count = latent.shape
    latent = latent.astype(float)
    weight = respondent_count + _MEAN_PRECISION
    centre = _mean_row(latent) * respondent_count / weight
    prior_scatter = (parameter_count + _EXTRA_DEGREES) * np.eye(parameter_count)
    scatter = latent.T @ latent - weight * np.outer(centre, centre) + prior_scatter
    return centre, scatter


def _draw_population(latent: np.ndarray, rng: np.random.Generator) -> _Population:
    """Draw from the normal-Wishart posterior, given the respondents."""
    respondent_count, parameter_count = latent.shape
    degrees = parameter_count + _EXTRA_DEGREES + respondent_count
    weight = respondent_count + _MEAN_PRECISION
    centre, scatter = _centre_and_scatter(latent)

    # Bartlett's decomposition: scipy.stats.wishart checks its arguments anew at every draw.
    bartlett = np.tril(rng.standard_normal((parameter_count, parameter_count)), -1)
    np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(degrees - np.arange(parameter_count))))
    precision_root = np.linalg.solve(np.linalg.cholesky(scatter).T, bartlett)
    precision = precision_root @ precision_root.T

    deviation = np.linalg.solve(precision_root.T, rng.standard_normal(parameter_count))
    mean = centre + deviation / weight**0.5
    return _Population(mean.astype(np.float32), precision.astype(np.float32))


def _multiply_each(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each respondent's matrix times their vector."""
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _mean_row(rows: np.ndarray) -> np.ndarray:
    return np.einsum("nk->k", rows) / len(rows)  # several times quicker than mean(axis=0)
