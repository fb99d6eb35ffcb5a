from gridrel_core.studies.overhaul._study import readable, solve

__all__ = ["readable", "solve"]
