"""Time assetra on the RTS with a store. It runs in an environment of its own."""

import json
import sys
import time
from pathlib import Path

import pandas as pd
import xarray as xr
from assetra.metrics import ExpectedUnservedEnergy, LossOfLoadFrequency, LossOfLoadHours
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit, StorageUnit

data, years = Path(sys.argv[1]), int(sys.argv[2])
load_mw = pd.read_csv(data / "rts79/load.csv").load_mw.to_numpy()
times = pd.date_range("2001-01-01", periods=len(load_mw), freq="h", unit="ns")


def hourly(values):
    return xr.DataArray(0 * load_mw + values, coords={"time": times})


builder = EnergySystemBuilder()
builder.add_unit(DemandUnit(0, hourly(load_mw)))
for unit in pd.read_csv(data / "rts79_hourly/units.csv").itertuples():
    rate = unit.mttr_h / (unit.mttf_h + unit.mttr_h)
    mw = unit.capacity_mw
    builder.add_unit(StochasticUnit(unit.unit, mw, hourly(mw), hourly(rate)))
builder.add_unit(StorageUnit(99, 200, 200, 200, 800, 0.85))
simulation = ProbabilisticSimulation(times[0], times[-1], years)
simulation.assign_energy_system(builder.build())
start = time.process_time()
simulation.run()
metrics = LossOfLoadHours, ExpectedUnservedEnergy, LossOfLoadFrequency
figures = [float(metric(simulation).evaluate()) for metric in metrics]
print(json.dumps({"seconds": (time.process_time() - start) / years, "lole_hours": figures[0]}))
