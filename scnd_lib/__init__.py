"""Supply-chain network design papers, reproduced. Start from ``scnd_lib.papers``."""

__version__ = "0.1.0"
