from gridrel_core.studies.feeder._study import load_feeder, solve

__all__ = ["load_feeder", "solve"]
