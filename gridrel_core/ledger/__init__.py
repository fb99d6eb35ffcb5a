"""Check a chapter's results against the figures that its paper prints."""

from gridrel_core.ledger._collect import collect
from gridrel_core.ledger._ledger import Ledger
from gridrel_core.ledger._printed import VERDICTS, LedgerError
from gridrel_core.ledger._published import as_published

__all__ = ["VERDICTS", "Ledger", "LedgerError", "as_published", "collect"]
