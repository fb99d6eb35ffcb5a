"""Importance sampling: draw outages more often than they happen, and weigh each sample back.

The samples come from a mixture of four laws. The first is the true one, so no weight exceeds the
inverse of its share. The second raises every outage rate alike, to find what the tuning has missed.
The third makes large units fail, and the fourth whatever else was out when load was shed. The last
two are tuned by the cross-entropy method.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit, softmax

from gridrel_core._checks import Floats, Mask

TRUE_SHARE = 0.2
_SEARCHING_SHARE = 0.1
_LEAST_TUNED_SHARE = 0.1
_ROUNDS, _MOST_ROUNDS = 3, 6
_ENOUGH_LOSSES = 20
_SMOOTHING = 0.7
_HIGHEST_RATE = 0.9


@dataclass(frozen=True, eq=False)
class Proposal:
    """The share of each law, and by law the outage rates. The true law comes first in ``shares``,
    and has no row in ``rates``."""

    shares: Floats
    rates: Floats

    def draw(self, q: Floats, samples: int, random: np.random.Generator) -> tuple[Mask, Floats]:
        """What is out in each sample, and its weight: its true probability over the one here."""
        law = random.choice(self.shares.size, samples, p=self.shares)
        out = random.random((samples, q.size)) < self._laws(q)[law]
        with np.errstate(over="ignore"):
            return out, 1 / (np.exp(self.log_ratios(q, out)) @ self.shares)

    def log_ratios(self, q: Floats, out: Mask) -> Floats:
        """By sample and law, the logarithm of its probability there over its true one."""
        chance = (q > 0) & (q < 1)
        laws, q = self._laws(q)[:, chance], q[chance]
        all_up = (np.log1p(-laws) - np.log1p(-q)).sum(axis=1)
        return np.asarray(np.einsum("sc,lc->sl", out[:, chance], logit(laws) - logit(q)) + all_up)

    def _laws(self, q: Floats) -> Floats:
        return np.vstack([q, np.where((q > 0) & (q < 1), self.rates, q)])


def _tilted(q: Floats, size: Floats, mean: float) -> Floats:
    """Rates whose odds are raised by exp(θ size), so that ``size @ rates`` is ``mean``."""
    most = np.where(q > 0, np.maximum(q, _HIGHEST_RATE), 0)

    def rates(theta: float) -> Floats:
        return np.asarray(np.minimum(expit(logit(q) + theta * size / size.max()), most))

    if not size.any() or size @ rates(0) >= mean:
        return q
    if size @ rates(200) <= mean:
        return rates(200)
    return rates(brentq(lambda theta: size @ rates(theta) - mean, 0, 200, xtol=1e-3))


def tune(
    q: Floats,
    capacity_mw: Floats,
    margin_mw: float,
    shed_mw: Callable[[Mask], Floats],
    samples: int,
    random: np.random.Generator,
) -> tuple[Proposal, float]:
    """A proposal for the load shed, and the standard deviation of one weighted sample, in MW.

    Args:
        q: The true outage rates of the generators, then of the branches.
        capacity_mw: What each generator can give.
        margin_mw: How much of that can be lost on a perfect network.
        shed_mw: For states, two columns: the load shed, and the network's part of it.
        samples: The samples in each round.
        random: The source of random numbers.
    """
    is_unit = np.arange(q.size) < capacity_mw.size
    size_mw = np.append(capacity_mw, np.zeros(q.size - capacity_mw.size))

    def raised(more: float) -> Floats:
        """So many more branches out on average, and half as many more generators."""
        rates = q
        for kind, extra in ((is_unit, more / 2), (~is_unit, more)):
            rates = _tilted(rates, 1.0 * kind, min(kind @ q + extra, kind @ (1 + q) / 2))
        return rates

    shares = np.array([TRUE_SHARE, *np.full(3, (1 - TRUE_SHARE) / 3)])
    searching = other = raised(2)
    large = _tilted(q, size_mw, margin_mw)
    pool: list[tuple[Mask, Floats]] = []
    spread_mw = 0.0
    for number in range(1, _MOST_ROUNDS + 1):
        proposal = Proposal(shares, np.array([searching, large, other]))
        out, weight = proposal.draw(q, samples, random)
        loss_mw = weight[:, None] * shed_mw(out).clip(0)
        spread_mw, lost = float(loss_mw[:, 0].std()), loss_mw[:, 0] > 0
        pool.append((out[lost], loss_mw[lost]))
        out, loss_mw = map(np.vstack, zip(*pool, strict=True))
        if len(out) < _ENOUGH_LOSSES:
            searching = other = raised(2 + number)
            continue
        # The ideal law is the true one times the loss. The network's part counts as much again.
        ideal = (loss_mw / np.maximum(loss_mw.sum(axis=0), 1e-300)).sum(axis=1)
        tuned = softmax(proposal.log_ratios(q, out)[:, 2:] + np.log(shares[2:]), axis=1)
        of_large, of_other = (ideal[:, None] * tuned / ideal.sum()).T
        if of_large.sum() > 1e-6:
            large = _tilted(q, size_mw, of_large @ out @ size_mw / of_large.sum())
        if of_other.sum() > 1e-6:
            other = _SMOOTHING * _frequencies(q, out, of_other) + (1 - _SMOOTHING) * other
        free = 1 - TRUE_SHARE - _SEARCHING_SHARE - 2 * _LEAST_TUNED_SHARE
        tuned_shares = _LEAST_TUNED_SHARE + free * np.array([of_large.sum(), of_other.sum()])
        shares = np.array([TRUE_SHARE, _SEARCHING_SHARE, *tuned_shares])
        if number >= _ROUNDS:
            break
    return Proposal(shares, np.array([searching, large, other])), spread_mw


def _frequencies(q: Floats, out: Mask, weight: Floats) -> Floats:
    """The cross-entropy rule: each rate becomes the weighted share of the losses in which it was
    out. Among thousands, many were out by chance, so a rise within the noise is passed over."""
    weight = weight / weight.sum()
    share = np.minimum(weight @ out, _HIGHEST_RATE)
    noise = np.sqrt(weight**2 @ (out - share) ** 2)
    return np.where(share - q > 1.5 * noise, share, q)
