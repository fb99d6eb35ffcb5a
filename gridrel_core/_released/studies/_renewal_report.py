from gridrel_core.studies.renewal.sections import show_opening, show_ranking, show_system

__all__ = ["show_opening", "show_ranking", "show_system"]
