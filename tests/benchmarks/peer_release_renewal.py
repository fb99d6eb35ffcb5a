"""Simulate a pickled network with whichever gridrel is on the path. Prints its findings as JSON."""

import json
import pickle
import sys
import time
from pathlib import Path

from gridrel_core import renewal as gr

if __name__ == "__main__":
    buses, branches, generators, samples = pickle.loads(Path(sys.argv[1]).read_bytes())
    small = gr.Buses(["a", "b"], [0, 9]), gr.Branches(["x"], "a", "b", 1, 5, 0.1)
    gr.dispatch(gr.Network(*small, gr.Generators(["g"], "a", 9, 0, 1)))  # Loads the solver.
    network = gr.Network(gr.Buses(**buses), gr.Branches(**branches), gr.Generators(**generators))
    start = time.process_time()
    cost = gr.simulate(network, samples=samples).mean_year.operating_cost.mean
    print(json.dumps({"ms": 1000 * (time.process_time() - start) / samples, "cost": cost}))
