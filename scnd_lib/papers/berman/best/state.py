"""The released name of ``boxes.state``."""

# Kept for programs written against release 0.1.
from scnd_lib.papers.berman.boxes.state import *  # noqa: F403
