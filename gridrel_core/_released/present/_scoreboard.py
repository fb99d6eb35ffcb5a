from gridrel_core.ledger._scoreboard import show_evidence, show_totals, verdict_figure

__all__ = ["show_evidence", "show_totals", "verdict_figure"]
