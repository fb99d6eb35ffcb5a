"""Markov chains in continuous time: how likely each state is, how often and for how long."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel_core._checks import AMOUNT, Floats, Mask
from gridrel_core._errors import InputError, list_names

__all__ = ["MarkovChain"]


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """States, and constant rates of going from one to another. Build it with ``from_rates``.

    Times come out in the unit that the rates are per.

    Attributes:
        states: The states' names, in order of first appearance.
        generator: Row i, column j holds the rate from i to j. Each row sums to zero.

    >>> unit = MarkovChain.from_rates({("up", "down"): 1 / 950, ("down", "up"): 1 / 50})
    >>> print(f"{unit.probability(['down']):.2f}, for {unit.mean_duration(['down']):.0f} h")
    0.05, for 50 h
    """

    states: tuple[Hashable, ...]
    generator: Floats

    @classmethod
    def from_rates(cls, rates: Mapping[Any, float]) -> "MarkovChain":
        """The chain with a rate for each pair (from, to) of states."""
        if not rates or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in rates):
            raise InputError("Give the rates as {(from, to): rate}, with at least one entry.")
        states = tuple(dict.fromkeys(state for pair in rates for state in pair))
        index = {state: at for at, state in enumerate(states)}
        generator = np.zeros((len(states), len(states)))
        for (origin, target), rate in rates.items():
            AMOUNT.check(f"The rate from {origin} to {target}", rate)
            generator[index[origin], index[target]] += rate * (origin != target)
        return cls(states, generator - np.diag(generator.sum(axis=1)))

    @cached_property
    def steady_state(self) -> Floats:
        """The long-run probability of each state: the solution of p Q = 0 that sums to 1."""
        from scipy.sparse.csgraph import connected_components

        moves = self.generator > 0
        _, part = connected_components(moves, connection="strong")
        left = part[(moves & (part[:, None] != part)).any(axis=1)]
        lasting = np.flatnonzero(~np.isin(part, left))
        if len(set(part[lasting])) > 1:
            raise InputError(
                f"There is no way between some of {list_names(self.states[i] for i in lasting)}, "
                "so the long run depends on the start. Add the missing rates."
            )
        probability = np.zeros(len(self.states))
        probability[lasting] = _balance(self.generator[np.ix_(lasting, lasting)])
        return probability

    def probability(self, states: Iterable[Hashable]) -> float:
        """The long-run share of time spent in any of these states."""
        return float(self.steady_state[self._mask(states)].sum())

    def frequency(self, states: Iterable[Hashable]) -> float:
        """How often the chain enters this set of states from outside it."""
        inside = self._mask(states)
        return float(self.steady_state[~inside] @ self.generator[~inside][:, inside].sum(axis=1))

    def mean_duration(self, states: Iterable[Hashable]) -> float:
        """The mean length of a stay in this set of states: probability over frequency."""
        names = list(states) if not isinstance(states, str) else [states]
        if not (frequency := self.frequency(names)):
            raise InputError(f"In the long run {list_names(names)} is never entered or never left.")
        return self.probability(names) / frequency

    def mean_time_to(self, states: Iterable[Hashable], *, start: Hashable) -> float:
        """The mean time from ``start`` until one of these states is first reached."""
        reached, first = self._mask(states), int(self._mask([start]).argmax())
        if reached[first]:
            return 0.0
        # Let each arrival lead back to the start, at the rate 1. Cycles are then time + 1 long.
        rates = np.where(reached[:, None], 0, self.generator.clip(0))
        rates[reached, first] = 1
        seen = np.arange(len(rates)) == first
        while (further := (rates[seen] > 0).any(axis=0) & ~seen).any():
            seen |= further
        rates = rates[np.ix_(seen, seen)]
        cycle = MarkovChain(tuple(np.flatnonzero(seen)), rates - np.diag(rates.sum(axis=1)))
        try:
            arrived = cycle.steady_state[reached[seen]].sum()
        except InputError:  # It can be trapped in more ways than one.
            return np.inf
        return float(cycle.steady_state[~reached[seen]].sum() / arrived) if arrived else np.inf

    def after(self, time: float, *, start: Hashable) -> Floats:
        """The probability of each state at ``time``: the row of exp(Q t) for ``start``."""
        from scipy.linalg import expm

        return np.asarray(self._mask([start]) @ expm(self.generator * AMOUNT.check("time", time)))

    def _mask(self, states: Iterable[Hashable]) -> Mask:
        wanted = {states} if isinstance(states, str) else set(states)
        if unknown := wanted - set(self.states):
            raise InputError(
                f"There is no state {list_names(unknown)}. Use {list_names(self.states)}."
            )
        return np.array([state in wanted for state in self.states])


def _balance(generator: Floats) -> Floats:
    """Gaussian elimination with no subtraction, so that a probability of 1e-20 keeps its digits.

    Each step removes the last state, and passes the rates into it on to where it leads.
    """
    rates = generator.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weight = np.ones(len(rates))
    for state in range(1, len(rates)):
        weight[state] = weight[:state] @ rates[:state, state]
    return np.asarray(weight / weight.sum())
