"""The results of the feeder study, as sentences and tables."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from gridrel_core._errors import list_names
from gridrel_core.feeder import (
    Appraisal,
    Feeder,
    Placement,
    Prices,
    Reliability,
    Robustness,
    SampledIndices,
)
from gridrel_core.feeder._reliability import HOURS_A_YEAR
from gridrel_core.files._header import plain
from gridrel_core.studies._wording import rounded

_INDICES = {
    "saifi": ("SAIFI, a year", 4),
    "saidi_h": ("SAIDI, h a year", 4),
    "caidi_h": ("CAIDI, h", 3),
    "asai": ("ASAI", 6),
    "ens_kwh": ("ENS, kWh a year", 0),
    "aens_kwh": ("AENS, kWh a year", 3),
    "objective": ("Objective F", 4),
}
_AT_NODES = {
    "interruptions": "Interruptions a year",
    "duration_h": "Mean duration, h",
    "outage_h": "Outage, h a year",
    "ens_kwh": "ENS, kWh a year",
}
_LONGEST_SOUND_OUTAGE_H = 0.05 * HOURS_A_YEAR


@dataclass(frozen=True)
class Money:
    """The placements that save the most at these prices, for each number of reclosers from 0."""

    prices: Prices
    synthetic: bool
    placements: Sequence[Placement]
    appraisal: Appraisal

    def verdict(self, open_sites: int) -> str:
        prices, best = self.prices, self.appraisal.best_count
        text = (
            f"At {'the synthetic' if self.synthetic else 'your'} prices of "
            f"{prices.recloser_cost_per_year:,.10g} a year for a recloser, {prices.cost_per_kwh:g} "
            f"for a kWh and {prices.cost_per_interruption:g} for a customer's interruption, "
        )
        if not best:
            return text + "no recloser pays."
        more = " More may pay too: raise up_to." * (best == len(self.placements) - 1 < open_sites)
        return (
            f"{text}the best number of reclosers is {best}, with a net benefit of "
            f"{self.appraisal.net_benefit[best]:,.0f} a year.{more}"
        )

    def table(self) -> pd.DataFrame:
        names = ("saving", "further_saving", "net_benefit")
        return _listed(self.placements).assign(**{n: getattr(self.appraisal, n) for n in names})

    def table_shown(self) -> pd.DataFrame:
        labels = {"further_saving": "Further saving a year", "net_benefit": "Net benefit a year"}
        return _shown(self.table(), self.placements, labels)


@dataclass(frozen=True)
class Outcome:
    """``placements`` and ``results`` have an entry for each number of reclosers, from 0."""

    feeder: Feeder
    given: SimpleNamespace
    placements: Sequence[Placement]
    results: Sequence[Reliability]
    money: Money | None
    sampled: SampledIndices | None
    robustness: Robustness | None

    @property
    def placement(self) -> Placement:
        return self.placements[int(self.given.reclosers)]

    @property
    def stages(self) -> dict[str, Reliability]:
        return {"before": self.results[0], "after": self.results[len(self.placement.sites)]}

    def answer(self) -> str:
        (before, after), sites = self.stages.values(), self.placement.sites
        if not sites:
            return (
                f"The mean customer has {rounded(before.saifi)} interruptions a year, and is "
                f"without supply for {rounded(before.saidi_h)} hours; {before.ens_kwh:,.0f} kWh "
                "go unsupplied."
            )
        found = "" if self.placement.proven else " found"
        where = (
            f"The best places{found} for {len(sites)} reclosers are the heads of sections"
            if len(sites) > 1
            else f"The best place{found} for a recloser is the head of section"
        )
        return (
            f"{where} {list_names(sites)}: SAIFI goes from {rounded(before.saifi)} to "
            f"{rounded(after.saifi)} interruptions a year, and SAIDI from "
            f"{rounded(before.saidi_h)} to {rounded(after.saidi_h)} hours."
        )

    def warnings(self) -> list[str]:
        count, lines = len(self.placement.sites), []
        if not self.placement.proven:
            lines.append(
                "This case is too large to prove, and a better placement may exist. For a proof, "
                "forbid the sites that are impractical, or study the feeders one at a time."
            )
        spelt = {plain(node): node for node in self.feeder.nodes}
        lines += [
            f"{source} has no row, so it is a source that never fails. If it means the node "
            f"{spelt[plain(source)]}, spell it so."
            for source in self.feeder.tree.sources
            if plain(source) in spelt
        ]
        good_enough = self.placement.objective + 1e-9 * sum(self.given.weights)
        if fewer := [k for k in range(count) if self.placements[k].objective <= good_enough]:
            least = min(fewer, key=lambda k: round(self.placements[k].objective, 9))
            lines.append(f"Fewer reclosers do at least as well: try {least} in place of {count}.")
        if (longest_h := self.results[0].node_outage_h.max()) > _LONGEST_SOUND_OUTAGE_H:
            lines.append(
                f"One node is out for {longest_h:,.0f} hours a year. Faults would then overlap, "
                "and this method overstates the outage times. Check the units of the inputs."
            )
        return lines

    def assumptions(self) -> list[str]:
        feeder, given = self.feeder, self.given
        lines = [
            f"{len(feeder.nodes):,} sections supply {feeder.customers.sum():,.0f} customers and "
            f"{feeder.load_kw.sum():,.0f} kW. Sources: {list_names(feeder.tree.sources)}.",
            "Faults are permanent and come one at a time. The nearest breaker, fuse or recloser "
            "upstream clears each. The sources never fail.",
            f"A fault takes {feeder.locate_h:g} h to locate. Supply then returns after "
            f"{feeder.switch_h:g} h of switching, or else after the repair.",
            "A device's own failure counts on the section upstream of it."
            if feeder.switchgear
            else "Switchgear never fails.",
            "The objective F weights SAIFI, SAIDI and AENS, each over its value today, by "
            f"{list_names(f'{weight:g}' for weight in given.weights)}.",
        ]
        optional = {
            "This is the book's example, the 33-node feeder. Its lengths, customers and "
            "disconnectors are inferred, not published.": not given.sections,
            "Every tie is live, and can carry all the load put on it.": feeder.backfeed.any(),
            f"{len(feeder.sites):,} sections may take a recloser.": given.reclosers,
        }
        return lines + [line for line, applies in optional.items() if applies]

    def indices(self) -> pd.DataFrame:
        stages = self.stages if self.placement.sites else {"value": self.results[0]}
        columns = {
            stage.capitalize(): [
                f"{getattr(result, name):,.{digits}f}" for name, (_, digits) in _INDICES.items()
            ]
            for stage, result in stages.items()
        }
        return pd.DataFrame({"Index": [label for label, _ in _INDICES.values()], **columns})

    def load_points(self) -> pd.DataFrame:
        feeder = self.feeder
        columns = {
            f"{name}_{stage}": getattr(result, f"node_{name}")
            for stage, result in self.stages.items()
            for name in _AT_NODES
        }
        given = {"node": feeder.nodes, "customers": feeder.customers, "load_kw": feeder.load_kw}
        return pd.DataFrame(given | columns)

    def worst_served(self) -> pd.DataFrame:
        table = self.load_points().query("customers > 0 or load_kw > 0")
        labels = {"node": "Node"} | {f"{name}_after": text for name, text in _AT_NODES.items()}
        if self.placement.sites:
            labels["outage_h_before"] = "Outage before, h a year"
        worst = table.sort_values("outage_h_after", ascending=False, kind="stable").head(15)
        return worst[list(labels)].rename(columns=labels).reset_index(drop=True)

    def counts(self) -> pd.DataFrame:
        indices = {name: [getattr(each, name) for each in self.results] for name in _INDICES}
        table = _listed(self.placements).assign(**indices)
        return table.assign(further_kwh_saved=table["ens_kwh"].shift() - table["ens_kwh"])

    def counts_shown(self) -> pd.DataFrame:
        labels = {name: _INDICES[name][0] for name in ("saifi", "saidi_h", "objective")}
        labels["further_kwh_saved"] = "Further kWh saved"
        return _shown(self.counts(), self.placements, labels)

    def gains(self) -> dict[str, Any]:
        """The arguments of ``benefit_figure``."""
        if self.money:
            return {
                "gains": self.money.appraisal.further_saving[1:],
                "label": "Further saving, money a year",
                "cost": self.money.prices.recloser_cost_per_year,
            }
        objective = [each.objective for each in self.placements]
        return {"gains": -np.diff(objective), "label": "Further fall in the objective F"}

    def on_money(self) -> str:
        if self.money:
            return self.money.verdict(len(self.feeder.sites))
        return (
            "To see how many reclosers pay, give recloser_cost_per_year, and cost_per_kwh or "
            "cost_per_interruption."
        )

    def spread(self) -> pd.DataFrame:
        rows = [
            (stage, name, values.min(), values.mean(), values.max(), _standard_error(values))
            for name, table in (vars(self.sampled) if self.sampled else {}).items()
            for stage, values in zip(self.stages, table, strict=False)
        ]
        columns = ["stage", "index", "min", "mean", "max", "standard_error"]
        return pd.DataFrame(rows, columns=columns)

    def spread_shown(self) -> pd.DataFrame:
        table = self.spread().query("index != 'objective' or stage == 'after'")
        table["index"] = [_INDICES[name][0] for name in table["index"]]
        labels = ["Stage", "Index", "Least", "Mean", "Greatest", "Standard error of the mean"]
        return table.set_axis(labels, axis="columns").reset_index(drop=True)

    def on_uncertainty(self) -> str:
        given, found = self.given, self.robustness
        if not given.samples:
            return "Nothing was sampled, since samples is 0."
        text = (
            f"Each failure rate varies by {given.rate_sd * 100:g}% and each load by "
            f"{given.load_sd * 100:g}% (one standard deviation), independently, in "
            f"{given.samples:,} samples."
        )
        if not found:
            return text
        wins = round(found.chance_best.mean * found.samples)
        text += f" The placement stays the best in {wins:,} of {found.samples:,} samples searched"
        if wins < found.samples:
            rival = next(sites for sites, _ in found.winners if sites != self.placement.sites)
            text += (
                f", a chance of {found.chance_best}. Its main rival is {list_names(rival)}. "
                f"Knowing the inputs exactly would lower F by {found.regret} on average"
            )
        return f"{text}.{' Not every search was proven.' * (not found.proven)}"

    def summary(self) -> dict[str, Any]:
        stages = {
            stage: {name: getattr(result, name) for name in _INDICES}
            for stage, result in self.stages.items()
        }
        chance = asdict(self.robustness.chance_best) if self.robustness else {}
        return stages | {
            "placement": self.placement.sites,
            "proven": self.placement.proven,
            "chance_best": chance.get("mean"),
            "chance_best_se": chance.get("standard_error"),
            "best_count": self.money.appraisal.best_count if self.money else None,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"load_points.csv": self.load_points(), "placements.csv": self.counts()}
        tables |= {"costs.csv": self.money.table()} if self.money else {}
        return tables | ({"uncertainty.csv": self.spread()} if self.sampled else {})


def _listed(placements: Sequence[Placement]) -> pd.DataFrame:
    rows = [(len(each.sites), "; ".join(each.sites), each.proven) for each in placements]
    return pd.DataFrame(rows, columns=["reclosers", "sites", "proven"])


def _shown(
    table: pd.DataFrame, placements: Sequence[Placement], labels: dict[str, str]
) -> pd.DataFrame:
    labels = {"reclosers": "Reclosers", "sites": "Sections", "proven": "Proven best"} | labels
    table = table.assign(sites=[list_names(each.sites) for each in placements])
    return table[list(labels)].rename(columns=labels)


def _standard_error(values: Any) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan
