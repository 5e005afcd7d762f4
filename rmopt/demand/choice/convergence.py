"""Whether Markov chains agree, and how many independent draws they are worth."""

from typing import NamedTuple

import numpy as np


class Convergence(NamedTuple):
    """Both figures have an entry for each quantity, which is NaN if the quantity is fixed."""

    r_hat: np.ndarray
    effective_draws: np.ndarray


def diagnose(draws: np.ndarray) -> Convergence:
    """Split R-hat and the effective sample size, from draws by chain, draw and quantity."""
    # Each half counts as a chain, so that a chain that drifts disagrees with itself.
    length = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :length], draws[:, -length:]])
    autocovariance = _mean_autocovariance(halves)

    within_variance = autocovariance[0] * length / (length - 1)
    within_variance = np.where(within_variance > 0, within_variance, np.nan)
    between_variance = halves.mean(axis=1).var(axis=0, ddof=1)
    total_variance = within_variance * (length - 1) / length + between_variance

    autocorrelation = 1 - (within_variance - autocovariance) / total_variance
    return Convergence(
        r_hat=np.sqrt(total_variance / within_variance),
        effective_draws=len(halves) * length / _autocorrelation_time(autocorrelation),
    )


def _mean_autocovariance(chains: np.ndarray) -> np.ndarray:
    """By lag and quantity, averaged over the chains."""
    length = chains.shape[1]
    centred = chains - chains.mean(axis=1, keepdims=True)
    spectrum = np.fft.rfft(centred, 2 * length, axis=1)  # padded, so that lags do not wrap round
    lagged_products = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length]
    return lagged_products.mean(axis=0) / length


def _autocorrelation_time(autocorrelation: np.ndarray) -> np.ndarray:
    """How many draws are worth one independent draw; at least 1."""
    pair_count = len(autocorrelation) // 2
    pair_sums = autocorrelation[: 2 * pair_count].reshape(pair_count, 2, -1).sum(axis=1)
    # Geyer's rule: sums of neighbouring lags are positive and fall; what follows is noise.
    falling = np.minimum.accumulate(pair_sums.clip(min=0))
    return np.maximum(2 * falling.sum(axis=0) - 1, 1)
