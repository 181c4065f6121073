"""The classes that are now in ``lee.routing``."""

# Kept for programs written against release 0.1.
from scnd_lib.papers.lee.routing import Routed, Router

__all__ = ["Routed", "Router"]
