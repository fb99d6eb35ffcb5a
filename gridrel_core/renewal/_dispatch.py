"""The cheapest operation of a network in given states."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridrel_core._checks import Floats, Indices, Mask, positions_of
from gridrel_core._errors import InputError, SolverError, list_names
from gridrel_core.renewal._flows import power_flow_of
from gridrel_core.renewal._network import Network
from gridrel_core.renewal._offers import Offers
from gridrel_core.renewal._outlook import DispatchRules
from gridrel_core.renewal._programme import NoOptimumError, Programme

_NEGLIGIBLE_MW = 1e-6
_NUMBERS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The cheapest operation in one state.

    Where several dispatches cost the same, the arrays show one of them.

    Attributes:
        cost_per_h: The cost of generation, extra hydro and shed load.
        network_cost_per_h: The part of it that an unlimited network would avoid.
        shed_mw: The load shed.
        bus_shed_mw: The same by bus.
        output_mw: The output of each generator.
        flow_mw: The flow on each branch.
        gain_per_h: What one more MW of each branch's rating would save.
    """

    cost_per_h: float
    network_cost_per_h: float
    shed_mw: float
    bus_shed_mw: Floats
    output_mw: Floats
    flow_mw: Floats
    gain_per_h: Floats


@dataclass(frozen=True, eq=False)
class StateCosts:
    """The cheapest operation in many states. Each array has one entry for each state.

    Attributes:
        cost_per_h: The cost of generation, extra hydro and shed load.
        shed_mw: The load shed.
        shed_cost_per_h: Its cost.
        network_cost_per_h: The part of the cost that an unlimited network would avoid.
        network_shed_mw: The part of the shed load that it would avoid.
        network_shed_cost_per_h: The cost of that part. The rest of the network's is redispatch.
    """

    cost_per_h: Floats
    shed_mw: Floats
    shed_cost_per_h: Floats
    network_cost_per_h: Floats
    network_shed_mw: Floats
    network_shed_cost_per_h: Floats


class Dispatcher:
    """Solves states at one load level and inflow, by merit order where that is enough."""

    def __init__(
        self, network: Network, rules: DispatchRules, load_share: float, inflow_factor: float
    ) -> None:
        self._network = network
        self._conditions = f"{load_share:.1%} of peak load and {inflow_factor:.0%} of the inflow"
        self.offers = offers = Offers(network, rules, load_share, inflow_factor)
        self._power_flow = power_flow_of(network)
        self._normal_mw: Floats = network.branches.rating_mw
        self._outage_mw = self._normal_mw
        if rules.emergency_ratings:
            self._outage_mw = np.fmax(self._normal_mw, network.branches.emergency_rating_mw)
        count = offers.bus.size
        self.at_bus = sparse.csr_array(
            (np.ones(count), (offers.bus, np.arange(count))), shape=(offers.demand_mw.size, count)
        )
        self._measures = np.column_stack([offers.price, offers.sheds, offers.price * offers.sheds])
        self.states_at_once = _NUMBERS_AT_ONCE // network._size

    @cached_property
    def _programme(self) -> Programme:
        return Programme(self.offers, self._power_flow)

    def distinct(self, generator_up: Mask, branch_up: Mask) -> tuple[Indices, Indices]:
        """One of each set of equivalent states, sorted by topology, and each state's set."""
        sizes = self.offers.available_mw(generator_up)[:, self.offers.sheds == 0]
        padding = np.zeros((len(branch_up), 1), np.uint8)
        keys = np.hstack([np.packbits(branch_up, axis=1), _bytes_of(sizes), padding])
        rows = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
        return np.unique(rows, return_index=True, return_inverse=True)[1:]

    def costs(self, generator_up: Mask, branch_up: Mask, gains: Floats | None = None) -> Floats:
        """The fields of StateCosts as columns. ``gains`` is filled by state and branch."""
        available_mw = self.offers.available_mw(generator_up)
        accepted_mw = self.offers.merit_order_mw(available_mw)
        unlimited = accepted_mw @ self._measures
        injection_mw = (self.at_bus @ accepted_mw.T).T - self.offers.demand_mw
        intact = np.all(branch_up, axis=1, keepdims=True)
        limit_mw: Floats = np.where(intact, self._normal_mw, self._outage_mw)
        hard = np.flatnonzero(~self._power_flow.fits(injection_mw, branch_up, limit_mw))
        new_topology = np.ones(hard.size, dtype=bool)
        new_topology[1:] = (branch_up[hard[1:]] != branch_up[hard[:-1]]).any(axis=1)
        count = available_mw.shape[1]
        for state, switch in zip(hard.tolist(), new_topology.tolist(), strict=True):
            try:
                if switch:
                    self._programme.set_branches(branch_up[state], limit_mw[state])
                accepted_mw[state] = self._programme.solve(available_mw[state])[:count]
                if gains is not None:
                    gains[state] = self._programme.gains_per_h(accepted_mw[state])
            except NoOptimumError as error:
                raise self._failure(error, generator_up[state], branch_up[state]) from None
        total = accepted_mw @ self._measures
        if gains is not None:
            gains[:] = self.without_noise(gains)
        columns = np.hstack([total, total - unlimited])
        money, power = [0, 2, 3, 5], [1, 4]
        columns[:, money] = self.without_noise(columns[:, money])
        columns[:, power] *= np.abs(columns[:, power]) > _NEGLIGIBLE_MW
        return columns

    def without_noise(self, cost_per_h: Floats) -> Floats:
        """Costs with the solver's rounding errors set to zero."""
        return np.where(np.abs(cost_per_h) > 1e-12 * self.offers.blackout_cost_per_h, cost_per_h, 0)

    def solution(self, generator_up: Mask, branch_up: Mask) -> Floats:
        """The offers accepted, then the flows, in a state that ``costs`` has solved."""
        limit_mw = self._normal_mw if branch_up.all() else self._outage_mw
        self._programme.set_branches(branch_up, limit_mw)
        try:
            columns = self._programme.solve(self.offers.available_mw(generator_up[None])[0])
        except NoOptimumError as error:
            raise self._failure(error, generator_up, branch_up) from None
        return np.array(columns[: self.offers.bus.size + branch_up.size])

    def _failure(self, status: Exception, generator_up: Mask, branch_up: Mask) -> SolverError:
        network = self._network
        generators, branches = (
            list_names(part.names[at] for at in np.flatnonzero(~up).tolist()) or "none"
            for part, up in ((network.generators, generator_up), (network.branches, branch_up))
        )
        return SolverError(
            f"HiGHS found no dispatch ({status}) at {self._conditions}. Branches out: {branches}. "
            f"Generators out: {generators}. Look for a phase shift that drives more round a loop "
            "than its ratings allow, or for extreme reactances."
        )


def _bytes_of(values: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.uint8]]:
    # With the most significant byte first, like states sort together and warm starts are short.
    return np.ascontiguousarray(values, dtype=">f8").view(np.uint8)


def dispatch(
    network: Network,
    *,
    branches_out: Sequence[str] = (),
    generators_out: Sequence[str] = (),
    load_share: float = 1.0,
    inflow_factor: float = 1.0,
    rules: DispatchRules | None = None,
) -> Dispatch:
    """The DC optimal power flow of one state. Each island serves its own load.

    Args:
        network: The system.
        branches_out: The names of the branches that are out.
        generators_out: The names of the generators that are out.
        load_share: Multiplies every bus's load.
        inflow_factor: Multiplies every hydro plant's inflow.
        rules: Prices and ratings.

    Raises:
        SolverError: There is no optimum. The message names the state.
    """
    generator_up = _all_but(generators_out, network.generators.names, "generator")
    branch_up = _all_but(branches_out, network.branches.names, "branch")
    dispatcher = Dispatcher(network, rules or DispatchRules(), load_share, inflow_factor)
    offers, gains = dispatcher.offers, np.zeros((1, branch_up.size))
    costs = StateCosts(*dispatcher.costs(generator_up[None], branch_up[None], gains).T)
    accepted_mw, flow_mw = np.split(dispatcher.solution(generator_up, branch_up), [offers.bus.size])
    used = accepted_mw / np.maximum(offers.available_mw(generator_up[None])[0], 1e-12)
    return Dispatch(
        cost_per_h=float(costs.cost_per_h[0]),
        network_cost_per_h=float(costs.network_cost_per_h[0]),
        shed_mw=float(costs.shed_mw[0]),
        bus_shed_mw=dispatcher.at_bus @ (accepted_mw * offers.sheds),
        output_mw=(offers.unit_mw.T @ used) * generator_up,
        flow_mw=flow_mw + 0.0,  # No minus zero.
        gain_per_h=gains[0],
    )


def _all_but(out: Sequence[str], names: Sequence[str], noun: str) -> Mask:
    up = np.ones(len(names), dtype=bool)
    up[positions_of([out] if isinstance(out, str) else out, names, noun)] = False
    return up


def dispatch_states(
    network: Network,
    generator_up: ArrayLike,
    branch_up: ArrayLike,
    *,
    load_share: float = 1.0,
    inflow_factor: float = 1.0,
    rules: DispatchRules | None = None,
) -> StateCosts:
    """The costs of many states, far faster than ``dispatch`` would give them one by one.

    Args:
        network: The system.
        generator_up: A row for each state, true for each generator in service.
        branch_up: Likewise for the branches.
        load_share: Multiplies every bus's load.
        inflow_factor: Multiplies every hydro plant's inflow.
        rules: Prices and ratings.

    Raises:
        SolverError: A state has no optimum. The message names it.
    """
    units, branches = np.asarray(generator_up, dtype=bool), np.asarray(branch_up, dtype=bool)
    widths = len(network.generators.names), len(network.branches.names)
    count = len(units) if units.ndim else 0
    if (units.shape, branches.shape) != ((count, widths[0]), (count, widths[1])):
        raise InputError(
            f"generator_up has the shape {units.shape} and branch_up {branches.shape}. Give each "
            f"a row for every state, with {widths[0]} and {widths[1]} columns."
        )
    dispatcher = Dispatcher(network, rules or DispatchRules(), load_share, inflow_factor)
    chosen, which = dispatcher.distinct(units, branches)
    columns = np.empty((chosen.size, len(fields(StateCosts))))
    for start in range(0, chosen.size, dispatcher.states_at_once):
        some = chosen[start : start + dispatcher.states_at_once]
        columns[start : start + some.size] = dispatcher.costs(units[some], branches[some])
    return StateCosts(*columns[which].T)
