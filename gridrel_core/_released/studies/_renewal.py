from gridrel_core.studies.renewal._study import solve

__all__ = ["solve"]
