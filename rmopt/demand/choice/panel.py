"""The logit likelihood of every respondent at once, for the sampler.

The sampler moves latent parameters, which are normal in the population. A parameter that must be
positive is the softplus of its latent one, log(1 + exp(z)); any other equals it. Arrays of
parameters have a row for each respondent.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.demand.choice.coding import Coding

_LARGEST_GAP = 80.0  # exp() of more would overflow in single precision


@dataclass(frozen=True, eq=False)
class Position:
    """Each respondent's latent parameters, with their log-likelihood and its gradient."""

    latent: np.ndarray
    log_likelihood: np.ndarray
    gradient: np.ndarray


class Panel:
    """The tasks by respondent, padded to one shape. Single precision halves the work."""

    def __init__(
        self, coding: Coding, respondent: np.ndarray, task: np.ndarray, respondent_count: int
    ) -> None:
        """For each coded task, `respondent` says whose it is and `task` which of theirs."""
        _, rival_count, parameter_count = coding.gaps.shape
        shape = (respondent_count, rival_count, task.max() + 1)
        self.respondent_count = respondent_count
        self._positive = np.flatnonzero(coding.positive)

        self._offered = np.zeros(shape, np.float32)  # by respondent, rival and task
        self._offered[respondent, :, task] = coding.offered

        gaps = np.zeros((*shape, parameter_count), np.float32)
        gaps[respondent, :, task] = coding.gaps
        # A matrix for each respondent: a row for each parameter, a column for each rival and task.
        gaps = gaps.reshape(respondent_count, -1, parameter_count)
        self._gaps = np.ascontiguousarray(gaps.mT)

    def parameters(self, latent: np.ndarray) -> np.ndarray:
        """The parameters that these latent ones stand for."""
        parameters = latent.copy()
        parameters[:, self._positive] = np.logaddexp(0, latent[:, self._positive])
        return parameters

    def evaluate(self, latent: np.ndarray) -> Position:
        """Each respondent's log-likelihood and its gradient."""
        shares, total_odds = self._rival_shares(latent)
        share_columns = shares.reshape(self.respondent_count, -1, 1)
        gradient = -(self._gaps @ share_columns)[:, :, 0]
        if self._positive.size:
            gradient *= self._slopes(latent)
        log_likelihood = -np.einsum("nt->n", np.log(total_odds))
        return Position(latent, log_likelihood, gradient)

    def information(self, latent: np.ndarray) -> np.ndarray:
        """Each respondent's Fisher information about their latent parameters."""
        shares, _ = self._rival_shares(latent)
        _, rival_count, task_count = shares.shape
        gaps = self._gaps * self._slopes(latent)[:, :, None]
        weighted_gaps = gaps * shares.reshape(self.respondent_count, 1, -1)
        by_rival = weighted_gaps.reshape(self.respondent_count, -1, rival_count, task_count)
        mean_gap = by_rival.sum(axis=2)
        return weighted_gaps @ gaps.mT - mean_gap @ mean_gap.mT

    def _rival_shares(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rivals' shares, and each task's total odds, which is 1 over the chosen share."""
        parameters = self.parameters(latent) if self._positive.size else latent
        utility = (parameters[:, None] @ self._gaps).reshape(self._offered.shape)
        # This is the sampler's innermost step, so one array is reused throughout.
        utility.clip(-_LARGEST_GAP, _LARGEST_GAP, out=utility)
        odds = np.exp(utility, out=utility)
        odds *= self._offered
        total_odds = 1 + np.einsum("njt->nt", odds)
        shares = np.divide(odds, total_odds[:, None], out=odds)
        return shares, total_odds

    def _slopes(self, latent: np.ndarray) -> np.ndarray:
        """The derivative of each parameter by its latent one."""
        slopes = np.ones_like(latent)
        # The logistic function, in a form that cannot overflow.
        slopes[:, self._positive] = (1 + np.tanh(latent[:, self._positive] / 2)) / 2
        return slopes
