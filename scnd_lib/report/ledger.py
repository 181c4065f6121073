"""Kept for programs written against release 0.1. The ledger is in ``core``."""

from scnd_lib.core.ledger import Ledger

__all__ = ["Ledger"]
