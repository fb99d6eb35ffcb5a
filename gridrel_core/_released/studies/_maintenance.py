from gridrel_core.studies.maintenance._study import load_problem, solve

__all__ = ["load_problem", "solve"]
