"""The station's model written out state by state, sharing no code with the search.

A state maps each component that is not healthy to its condition: "passive", "active" or
("stuck", breaker) before switching, then "repair"; or "maintenance".
"""

import itertools

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

YEAR_H = 8760
ISOLATED = ("repair", "maintenance")


def spread(start, edges, barred=frozenset()):
    found = set(start) - barred
    edges = [edge for edge in edges if not edge & barred]
    while grown := [edge for edge in edges if edge & found and edge - found]:
        found = found.union(*grown)
    return found


class Station:
    """One function of a diagram whose components have at most one element each."""

    def __init__(self, diagram, function, out_of_service=(), open_switch_failures="all"):
        self.parts = {part.name: part for part in diagram.components}
        self.nodes = {name: {p.from_node, p.to_node} - {""} for name, p in self.parts.items()}
        self.data = {
            name: diagram.elements[part.elements[0]]
            for name, part in self.parts.items()
            if part.elements and name not in out_of_service
        }
        self.ties = [name for name, part in self.parts.items() if part.normally_open]
        self.to = list(function.to or self.of_kind("load"))
        self.sources = function.sources or [s for s in self.of_kind("source") if s not in self.to]
        self.needed = {"all": len(self.to), "any": 1}.get(function.lost, function.lost)
        self.unused = self.of_kind("transformer")
        if not set(self.to) <= self.joined(self.sources, set(), []):
            self.unused = []
        self.standing = tuple(out_of_service)
        self.standing_ties = self.restore(self.isolation(self.standing), [])
        still_open = set(self.ties) - set(self.standing_ties)
        self.patient = still_open if open_switch_failures == "active" else set()
        self.configurations = {}

    def of_kind(self, *kinds):
        return [name for name, part in self.parts.items() if part.kind in kinds]

    def edges(self, closed, without):
        gone = set(without) | (set(self.ties) - set(closed))
        return [nodes for name, nodes in self.nodes.items() if name not in gone]

    def joined(self, start, dead, closed):
        """The terminals that have a path to one of those in `start`."""
        seeds = {self.parts[name].from_node for name in start}
        live = spread(seeds, self.edges(closed, self.unused), dead)
        return {name for name in self.of_kind("source", "load") if self.nodes[name] <= live}

    def isolation(self, names):
        seeds = {node for name in names for node in self.nodes[name]}
        return spread(seeds, self.edges([], self.of_kind("breaker", "disconnector")))

    def restore(self, dead, kept):
        served = self.joined(self.sources, set(), [])
        loads = served & set(self.of_kind("load"))
        feeding = self.joined(loads, set(), []) & set(self.sources)

        def service(closed):
            supplied = self.joined(self.sources, dead, closed) & served
            return supplied, self.joined(loads, dead, closed) & feeding

        closed = list(self.ties)
        for tie in reversed(self.ties):
            fewer = [other for other in closed if other != tie]
            if tie not in kept and service(fewer) == service(self.ties):
                closed = fewer
        return closed

    def lost(self, state):
        out = frozenset(name for name, condition in state.items() if condition in ISOLATED)
        if out not in self.configurations:
            dead = self.isolation([*out, *self.standing])
            self.configurations[out] = dead, self.restore(dead, self.standing_ties)
        dead, closed = self.configurations[out]
        gone = set(dead)
        for name, condition in state.items():
            if condition == "passive":
                gone |= self.isolation([name])
            elif name not in out:
                opening = [b for b in self.of_kind("breaker") if condition != ("stuck", b)]
                gone |= spread(self.nodes[name], self.edges(closed, opening), dead)
        return len(set(self.to) - self.joined(self.sources, gone, closed)) >= self.needed

    def failures(self, name):
        """The conditions that a failure starts in, each with its rate a year."""
        data = self.data[name]
        active = data.failure_rate * data.active_share
        rates = {
            ("stuck", other): active * self.data[other].stuck_probability
            for other in self.of_kind("breaker")
            if other in self.data and other != name
        }
        rates |= {"active": active - sum(rates.values()), "passive": data.failure_rate - active}
        if name in self.patient:
            del rates["passive"]
        return {condition: rate for condition, rate in rates.items() if rate}

    def moves(self, state):
        """Each state that can follow, with its rate a year."""
        for name, data in self.data.items():
            condition = state.get(name)
            if condition is None:
                for start, rate in self.failures(name).items():
                    yield state | {name: start}, rate
                planned = {name: "maintenance"}
                if not state and data.maintenance_per_year and not self.lost(planned):
                    yield planned, data.maintenance_per_year
                continue
            out_h = data.maintenance_h if condition == "maintenance" else data.repair_h
            yield {other: c for other, c in state.items() if other != name}, YEAR_H / out_h
            # Repair runs from the failure, and the first stage has the mean length switch_h.
            if condition not in ISOLATED and data.switch_h < data.repair_h:
                yield state | {name: "repair"}, YEAR_H / data.switch_h - YEAR_H / data.repair_h


def markov(station, most_out=None):
    """Interruptions and minutes a year from the chain's steady state; all of it by default."""
    states, numbers, moves = [{}], {frozenset(): 0}, []
    for origin, state in enumerate(states):
        for following, rate in station.moves(state):
            if most_out is None or len(following) <= most_out:
                number = numbers.setdefault(frozenset(following.items()), len(states))
                if number == len(states):
                    states.append(following)
                moves.append((origin, number, rate))
    origins, targets, rates = map(np.array, zip(*moves, strict=True))
    inflow = scipy.sparse.csc_array((rates, (targets, origins)))
    balance = (scipy.sparse.diags_array(np.bincount(origins, rates)) - inflow).tocsc()
    relative = scipy.sparse.linalg.spsolve(balance[1:, 1:], inflow[1:, [0]].toarray().ravel())
    chance = np.r_[1, relative] / (1 + relative.sum())
    lost = np.array([station.lost(state) for state in states])
    entering = lost[targets] & ~lost[origins]
    return (chance[origins] * rates)[entering].sum(), chance[lost].sum() * YEAR_H * 60


def enumerate_events(station):
    """Every minimal event, as (component, mode, stuck breaker, component out, why)."""

    def mildest(name, context):
        if station.lost(context | {name: "repair"}):
            return [("repair", "outage", "")]
        for condition, mode in (("passive", "switched"), ("active", "active")):
            if station.lost(context | {name: condition}):
                return [(condition, mode, "")]
        stuck = [condition for condition in station.failures(name) if condition[0] == "stuck"]
        return [(c, "stuck", c[1]) for c in stuck if station.lost(context | {name: c})]

    found = {(name, *event[1:], "", "") for name in station.data for event in mildest(name, {})}
    for (out, name), why in itertools.product(itertools.permutations(station.data, 2), ISOLATED):
        maintained = station.data[out].maintenance_per_year and not station.standing
        if station.lost({out: why}) or (why == "maintenance" and not maintained):
            continue
        for condition, mode, stuck in mildest(name, {out: why}):
            if condition == "passive" and name in station.patient:
                condition = "active"
            if not station.lost({name: condition}):
                pair = sorted((name, out)) if (mode, why) == ("outage", "repair") else (name, out)
                found.add((pair[0], mode, stuck, pair[1], why))
    return found
