"""The released name of ``boxes.dual``."""

# Kept for programs written against release 0.1.
from scnd_lib.papers.berman.boxes.dual import *  # noqa: F403
