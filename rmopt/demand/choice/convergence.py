"""Whether Markov chains agree, and how many independent draws they are worth."""

import numpy as np


def diagnose(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split R-hat and effective sample size, from draws by chain, draw and quantity.

    Both are NaN for a quantity that is fixed.
    """
    length = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :length], draws[:, -length:]])
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length, axis=1)
    autocovariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length].mean(axis=0) / length
    within = autocovariance[0] * length / (length - 1)
    within = np.where(within > 0, within, np.nan)
    overall = within * (length - 1) / length + halves.mean(axis=1).var(axis=0, ddof=1)
    correlation = 1 - (within - autocovariance) / overall
    # Geyer's rule: sums of neighbouring lags are positive and fall; what follows is noise.
    pairs = correlation[: length - length % 2].reshape(length // 2, 2, -1).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs.clip(min=0)).sum(axis=0) - 1
    return np.sqrt(overall / within), len(halves) * length / np.maximum(time, 1)
