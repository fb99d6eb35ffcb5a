"""The adequacy study's tables and summary."""

from typing import Any

import numpy as np
import pandas as pd

from gridrel_core.adequacy import Adequacy, Credit, Indices, System
from gridrel_core.adequacy._results import FIGURES
from gridrel_core.estimate import Estimate

_HEADINGS = ("LOLE, h", "EUE, MWh", "Events", "Days with a loss")


def _figures(indices: Indices) -> dict[str, float]:
    figures = {}
    for name in FIGURES:
        estimate = getattr(indices, name)
        figures |= {name: estimate.mean, f"{name}_se": estimate.standard_error}
    return figures


def summary(system: System, result: Adequacy, credit: Credit | None = None) -> dict[str, Any]:
    """The figures of ``summary.json``."""
    demand_mwh = system.hourly("load_mw").sum() / len(system.years)
    record: dict[str, Any] = _figures(result)
    record |= {
        "eue_ppm": 1e6 * result.eue_mwh.mean / demand_mwh if demand_mwh > 0 else None,
        "samples": result.samples,
        "weather_years": len(system.years),
        "areas": {name or "system": _figures(area) for name, area in result.areas.items()},
    }
    if credit:
        record |= {"elcc_mw": credit.elcc_mw.mean, "elcc_mw_se": credit.elcc_mw.standard_error}
        record |= dict(zip(("elcc_low_mw", "elcc_high_mw"), credit.interval_mw, strict=True))
    return record


def area_table(result: Adequacy) -> pd.DataFrame:
    """A row for each area."""
    rows = [{"area": name or "system"} | _figures(area) for name, area in result.areas.items()]
    return pd.DataFrame(rows)


def year_table(system: System, result: Adequacy) -> pd.DataFrame:
    """A row for each weather year, named by its first day if the load has dates."""
    starts = system.clock[[year.start for year in system.years]].astype("datetime64[D]")
    names = range(1, len(starts) + 1) if system.times is None else starts
    years = zip(names, result.weather_years, strict=True)
    return pd.DataFrame([{"weather_year": str(name)} | _figures(year) for name, year in years])


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """The table of areas or of years, with each figure rounded to its error."""
    columns = {table.columns[0].replace("_", " ").capitalize(): table.iloc[:, 0].tolist()}
    for name, heading in zip(FIGURES, _HEADINGS, strict=True):
        columns[heading] = list(map(str, map(Estimate, table[name], table[f"{name}_se"])))
    return pd.DataFrame(columns)


def hour_table(system: System, result: Adequacy) -> pd.DataFrame:
    """A row for each hour of each weather year, counted from 1."""
    lengths = [year.stop - year.start for year in system.years]
    columns: dict[str, Any] = {
        "weather_year": np.arange(1, len(lengths) + 1).repeat(lengths),
        "hour": np.concatenate([np.arange(1, hours + 1) for hours in lengths]),
    }
    if system.times is not None:
        columns["time"] = np.datetime_as_string(system.clock, unit="m")
    return pd.DataFrame(columns | {"lolp": result.hourly_lolp, "eue_mwh": result.hourly_eue_mwh})


def event_table(result: Adequacy) -> pd.DataFrame:
    """How many events a year last each number of hours."""
    hours = np.flatnonzero(result.events_by_hours)
    return pd.DataFrame({"duration_h": hours, "events": result.events_by_hours[hours]})
