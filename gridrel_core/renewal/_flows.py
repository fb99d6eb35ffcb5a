"""DC power flows of many states at once, from one factorisation of the intact network."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridrel_core._checks import Floats, Indices, Mask
from gridrel_core.renewal._network import Network

_SINGULAR = 1e-9
_BALANCE_MW = 1e-7


class PowerFlow:
    """Shift factors of the intact network, with outages added by the compensation method."""

    def __init__(self, bus_count: int, ends: Indices, x_pu: Floats, shift_mw: Floats) -> None:
        rows = np.tile(np.arange(x_pu.size), 2)
        signs = np.repeat([1.0, -1.0], x_pu.size)
        self.incidence = sparse.csr_array((signs, (rows, ends)), shape=(x_pu.size, bus_count))
        self.flow_per_angle = sparse.diags_array(1 / x_pu) @ self.incidence
        self.shift_mw = shift_mw
        _, island = connected_components(abs(self.incidence.T) @ abs(self.incidence))
        self.references = np.unique(island, return_index=True)[1]
        free = np.setdiff1d(np.arange(bus_count), self.references)
        susceptance = (self.incidence.T @ self.flow_per_angle).toarray()[np.ix_(free, free)]
        self._per_injection = np.zeros((x_pu.size, bus_count))
        try:
            self._per_injection[:, free] = self.flow_per_angle[:, free] @ np.linalg.inv(susceptance)
        except np.linalg.LinAlgError:  # Negative reactances can cancel; the solver then decides.
            self._per_injection[:] = np.nan
        self._per_transfer = (self.incidence @ self._per_injection.T).T
        self._circulating_mw = shift_mw - self._per_transfer @ shift_mw

    def fits(self, injection_mw: Floats, branch_up: Mask, limit_mw: Floats) -> Mask:
        """Whether each state's injections are proven to flow within the limits.

        An outage is mimicked by a transfer between the branch's ends that equals the flow on it,
        so that the rest of the network sees nothing of the branch.
        """
        flow_mw = injection_mw @ self._per_injection.T + self._circulating_mw
        transfer_mw = np.zeros_like(flow_mw)
        outages = (~branch_up).sum(axis=1)
        for count in np.unique(outages[outages > 0]):
            states = np.flatnonzero(outages == count)
            for some in np.array_split(states, 1 + states.size * count**2 // 2_000_000):
                out = np.nonzero(~branch_up[some])[1].reshape(-1, count)
                matrix = np.eye(count) - self._per_transfer[out[:, :, None], out[:, None, :]]
                # A singular matrix means an island. The balance below then has the last word.
                with np.errstate(invalid="ignore"):
                    whole = np.abs(np.linalg.det(matrix)) > _SINGULAR
                at = some[whole, None], out[whole]
                transfer_mw[at] = np.linalg.solve(matrix[whole], flow_mw[at][..., None])[..., 0]
        flow_mw += transfer_mw @ self._per_transfer.T
        unexplained_mw = np.where(branch_up, 0, flow_mw - transfer_mw)
        flow_mw *= branch_up
        imbalance_mw = (self.incidence.T @ flow_mw.T).T - injection_mw
        proven: Mask = (
            (np.abs(flow_mw) <= limit_mw).all(axis=1)
            & (np.abs(imbalance_mw) <= _BALANCE_MW).all(axis=1)
            & (np.abs(unexplained_mw) <= _BALANCE_MW).all(axis=1)
        )
        return proven


def power_flow_of(network: Network) -> PowerFlow:
    """The network's factors, kept between tasks in a worker that receives copies of it."""
    branches = network.branches
    ends = np.concatenate([network._from_at, network._to_at])
    shift_mw = -network.base_mva * np.radians(branches.shift_deg) / branches.x_pu
    arrays = (ends, branches.x_pu, shift_mw)
    return _factorise(len(network.buses.names), *(array.tobytes() for array in arrays))


@lru_cache(maxsize=1)
def _factorise(bus_count: int, ends: bytes, x_pu: bytes, shift_mw: bytes) -> PowerFlow:
    return PowerFlow(
        bus_count, np.frombuffer(ends, np.intp), np.frombuffer(x_pu), np.frombuffer(shift_mw)
    )
