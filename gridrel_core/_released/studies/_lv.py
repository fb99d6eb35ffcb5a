from gridrel_core.studies.lv._study import solve, worst_first

__all__ = ["solve", "worst_first"]
