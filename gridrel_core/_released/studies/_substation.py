from gridrel_core.studies.substation._study import solve

__all__ = ["solve"]
