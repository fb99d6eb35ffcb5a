from gridrel_core.studies.renewal._results import summary, tables

__all__ = ["summary", "tables"]
