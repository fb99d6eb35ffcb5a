"""The lv study: its parameters, and the steps of its notebook."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridrel_core._errors import InputError, list_names
from gridrel_core._paths import shown_path
from gridrel_core.files import Reader, example_path
from gridrel_core.files import lv as files
from gridrel_core.lv import (
    Design,
    Households,
    LoadNorm,
    Network,
    NormFit,
    OtherConsumers,
    Share,
    design_network,
    fit_norm,
    growth_factor,
)
from gridrel_core.studies._spec import SEED, Parameter, Study

_LARGEST_LINEAR_ERROR_PCT = 1.0
_SLOWER_METERS_MIN = (15, 30, 60)

STUDY = Study(
    "lv",
    "Find the design loads, currents and voltage drops of a low-voltage network.",
    (
        Parameter("sections", "file", "the network", layouts=(files.SECTIONS,)),
        Parameter("consumers", "file", "the households", layouts=(files.CONSUMERS,)),
        Parameter("groups", "file", "their load norms", layouts=(files.GROUPS,)),
        Parameter("others", "file", "shops, workshops and the like", layouts=(files.OTHERS,)),
        Parameter("profiles", "file", "meter readings to fit a norm to", layouts=(files.PROFILES,)),
        Parameter("profile_group", "text", "the group that gets the fitted norm"),
        Parameter("voltage_v", "number", "between phases, in volts", at_least=50),
        Parameter("power_factor", "fraction", "of every load, lagging", positive=True),
        Parameter("drop_limit_pct", "number", "the permitted drop", positive=True, at_most=100),
        Parameter(
            "allocation",
            "text",
            "whose peak the paper's rule shares out",
            words=("feeder", "transformer"),
        ),
        Parameter("growth_rate", "fraction", "of the load, a year", at_least=-0.5, at_most=0.5),
        Parameter("life_years", "number", "from now to the end of the life", at_most=200),
        Parameter("transformer_kva", "number", "the transformer's rating", positive=True),
        SEED,
    ),
    {
        "nodes.csv": "each section's design load and current, and the drops at its node",
        "shares.csv": "the load that the paper's allocation gives one household of each group",
        "fit.csv": "with profiles: A and B as metered, and as slower meters would give them",
    },
    chapter="6",
)


@dataclass(frozen=True)
class Outcome:
    """A network at the end of its life. ``fits`` starts with the norm as metered."""

    given: SimpleNamespace
    households: Households
    others: OtherConsumers | None
    design: Design
    fits: dict[str, NormFit]

    @property
    def network(self) -> Network:
        return self.households.network

    @property
    def peak_now_kw(self) -> float:
        growth = growth_factor(self.given.growth_rate, self.given.life_years)
        return self.design.transformer_kw / growth

    @property
    def over_limit(self) -> NDArray[np.bool_]:
        return np.asarray(self.design.drop_statistical_pct > self.given.drop_limit_pct)

    @property
    def overloaded(self) -> NDArray[np.bool_]:
        return self.design.current_a > self.network.rating_a

    def answer(self) -> str:
        drop_pct, over = self.design.drop_statistical_pct, int(self.over_limit.sum())
        verdict = {0: "no node is", 1: "1 node is"}.get(over, f"{over:,} nodes are")
        return (
            f"The transformer carries {self.peak_now_kw:,.1f} kW now and "
            f"{self.design.transformer_kw:,.1f} kW at the end of the network's life, when the "
            f"largest drop is {drop_pct.max():.2f}%, at "
            f"{self.network.tree.nodes[drop_pct.argmax()]}, and {verdict} over the limit of "
            f"{self.given.drop_limit_pct:g}%."
        )

    def warnings(self) -> list[str]:
        given, design = self.given, self.design
        error_pct = design.linear_error_pct
        corrected_over = design.drop_statistical_pct + error_pct > given.drop_limit_pct
        at_nodes = {
            "The drop is over the limit at {}.": self.over_limit,
            "The current is over the rating in the section to {}.": self.overloaded,
            "The drop is too large for the linear form at {}: the true drop may be more than "
            f"{_LARGEST_LINEAR_ERROR_PCT:g} percentage point larger. Run a full power flow.": (
                error_pct > _LARGEST_LINEAR_ERROR_PCT
            ),
            "The network may be unable to supply {} at all. Check the loads, and that lengths "
            "are in km.": np.isinf(error_pct),
            "The drop is within the limit by less than the error of the linear form at {}.": (
                corrected_over & ~self.over_limit
            ),
        }
        nodes = np.array(self.network.tree.nodes, dtype=object)
        lines = [text.format(list_names(nodes[at])) for text, at in at_nodes.items() if at.any()]
        kva = design.transformer_kw / given.power_factor
        if given.transformer_kva and kva > given.transformer_kva:
            lines.append(f"The load of {kva:,.0f} kVA is over the transformer's rating.")
        if 200 <= given.voltage_v <= 250:
            lines.append(
                f"{given.voltage_v:g} V is taken as the voltage between phases. If it is that of "
                f"one phase, set voltage_v to {given.voltage_v * 3**0.5:.0f}."
            )
        return lines + self._fit_warnings()

    def _fit_warnings(self) -> list[str]:
        if not self.fits:
            return []
        name, households = self.given.profile_group, self.households
        used = households.count[households.group == list(households.norms).index(name)].sum()
        meters = next(iter(self.fits.values())).sizes[-1]
        if not used:
            return [
                f"No household is in the group {name}, so the fitted norm changes nothing. "
                "Set profile_group to the group that the meters stand for."
            ]
        beyond = f"The norm of {name} is fitted to {meters} meters but used for {used:,.0f} "
        return [f"{beyond}households. Its peak may be too low."] if used > 2 * meters else []

    def assumptions(self) -> list[str]:
        given = self.given
        error_pct = self.design.linear_error_pct.max()
        error = f"about {error_pct:.2f} percentage points" if error_pct < np.inf else "far"
        pool = "each feeder" if given.allocation == "feeder" else "the whole network"
        lines = {
            "The network is the book's synthetic village.": not given.sections,
            "The three phases are taken as balanced. A few single-phase households can drop "
            "much more.": True,
            "Households are independent, and all peak in the same hours. A design load is their "
            "mean plus three standard deviations.": True,
            "The limit is applied to the statistical drop: the drop's own mean plus three "
            "standard deviations. Real loads are skewed, and pass it more often than normal "
            "ones would.": True,
            f"The paper's allocation shares out the peak of {pool}.": True,
            f"Drops are linearised, from {given.voltage_v:g} V between phases at the source, with "
            f"a power factor of {given.power_factor:g}. Losses are left out. A full power flow "
            f"would give up to {error} more.": True,
            f"Norms and other consumers are as at the end of a life of {given.life_years:g} years, "
            f"over which the load grows by {100 * given.growth_rate:g}% a year.": True,
            "Other consumers count with their coincidence factors. No design load is below the own "
            "peak of one of them, but the statistical drop is that at the households' peak.": (
                self.others
            ),
            f"The norm of {given.profile_group} is fitted to the profiles, taken as today's load "
            "and grown to the end of the life. It replaces any of that name in the groups.": (
                self.fits
            ),
        }
        return [line for line, applies in lines.items() if applies]

    def transformer(self) -> pd.DataFrame:
        load_kw = np.array([self.peak_now_kw, self.design.transformer_kw])
        kva, rating = load_kw / self.given.power_factor, self.given.transformer_kva
        columns = {"When": ["Now", "At the end of the life"], "Load, kW": load_kw, "Load, kVA": kva}
        return pd.DataFrame(columns | ({"Of its rating, %": 100 * kva / rating} if rating else {}))

    def norms(self) -> pd.DataFrame:
        norms = self.households.norms
        counts = np.bincount(self.households.group, self.households.count, len(norms))
        rows = [
            (name, int(count), norm.a_kw, norm.b_kw)
            for (name, norm), count in zip(norms.items(), counts, strict=True)
        ]
        return pd.DataFrame(rows, columns=["Group", "Households", "A, kW", "B, kW"])

    def summary(self) -> dict[str, Any]:
        design = self.design
        return {
            "peak_kw": design.transformer_kw,
            "peak_now_kw": self.peak_now_kw,
            "worst_node": self.network.tree.nodes[design.drop_statistical_pct.argmax()],
            "drop_statistical_pct": design.drop_statistical_pct.max(),
            "drop_paper_pct": design.drop_paper_pct.max(),
            "linear_error_pct": design.linear_error_pct.max(),
            "nodes_over_limit": self.over_limit.sum(),
            "sections_overloaded": self.overloaded.sum(),
            "fitted_norm": vars(next(iter(self.fits.values())).norm) if self.fits else None,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        network, design = self.network, self.design
        nodes = {
            "node": network.tree.nodes,
            "parent": network.tree.parents,
            "distance_km": network.distance_km,
            "households": design.households.astype(int),
            "peak_kw": design.peak_kw,
            "current_a": design.current_a,
            "loading_pct": 100 * design.current_a / network.rating_a,
            "allocated_kw": design.allocated_kw,
            "drop_section_peaks_pct": design.drop_section_peaks_pct,
            "drop_paper_pct": design.drop_paper_pct,
            "drop_statistical_pct": design.drop_statistical_pct,
            "linear_error_pct": design.linear_error_pct,
            "over_limit": self.over_limit,
        }
        tables = {
            "nodes.csv": pd.DataFrame(nodes),
            "shares.csv": pd.DataFrame(design.shares, columns=list(Share._fields)),
        }
        if self.fits:
            tables["fit.csv"] = pd.DataFrame(
                {
                    "interval": name,
                    **vars(fit.norm),
                    "largest_error_pct": 100 * max(abs(fit.errors)),
                }
                for name, fit in self.fits.items()
            )
        return tables


def worst_first(nodes: pd.DataFrame) -> pd.DataFrame:
    """The report's view of ``nodes.csv``: breaches first, then by drop."""
    headings = {
        "node": "Node",
        "households": "Households",
        "peak_kw": "Load, kW",
        "current_a": "Current, A",
        "loading_pct": "Loading, %",
        "drop_paper_pct": "Paper's drop, %",
        "drop_statistical_pct": "Statistical drop, %",
        "over_limit": "Over the limit",
    }
    breach = nodes["over_limit"] | (nodes["loading_pct"] > 100)
    order = np.lexsort((-nodes["drop_statistical_pct"], ~breach))
    view = nodes.iloc[order][list(headings)].rename(columns=headings)
    return view.dropna(axis="columns", how="all").reset_index(drop=True)


def solve(given: SimpleNamespace, reader: Reader) -> Outcome:
    paths = {name: getattr(given, name) for name in ("sections", "consumers", "groups", "others")}
    if not given.sections:
        examples = [name for name in paths if name != "others" or not given.consumers]
        paths |= {name: paths[name] or example_path(f"lv_village/{name}.csv") for name in examples}
    needed = ["consumers"] if given.profiles else ["consumers", "groups"]
    if missing := [name for name in needed if not paths[name]]:
        options = " ".join(f"-p {name} FILE" for name in missing)
        raise InputError(f"Your own sections need your own {list_names(missing)}. Add {options}.")
    network = files.read_network(
        paths["sections"], voltage_v=given.voltage_v, power_factor=given.power_factor, reader=reader
    )
    norms = files.read_norms(paths["groups"], reader=reader) if paths["groups"] else {}
    fits = _fit_profiles(given, reader) if given.profiles else {}
    if fits:
        now = next(iter(fits.values())).norm
        growth = growth_factor(given.growth_rate, given.life_years)
        norms[given.profile_group] = LoadNorm(now.a_kw * growth, now.b_kw * growth)
    households = files.read_households(paths["consumers"], network, norms, reader=reader)
    others = files.read_others(paths["others"], network, reader=reader) if paths["others"] else None
    design = design_network(households, others=others, allocation=given.allocation)
    return Outcome(given, households, others, design, fits)


def _fit_profiles(given: SimpleNamespace, reader: Reader) -> dict[str, NormFit]:
    profiles = files.read_profiles(given.profiles, reader=reader)
    step_min = profiles.interval_min
    if step_min is None:
        blocks = {"as metered": 1, "2 readings": 2, "4 readings": 4}
    else:
        slower = [each for each in _SLOWER_METERS_MIN if each % step_min == 0]
        blocks = {f"{each:g} min": round(each / step_min) for each in (step_min, *slower)}
    try:
        return {
            name: fit_norm(profiles.load_kw, average_over=count, seed=given.seed)
            for name, count in blocks.items()
            if count <= len(profiles.load_kw)
        }
    except InputError as error:
        raise InputError(f"{shown_path(given.profiles)}: {error}") from None
