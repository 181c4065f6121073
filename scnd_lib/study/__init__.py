"""Runs, their records and how they are executed and audited; statistics; verdicts."""
