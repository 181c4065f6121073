"""The released name of the paper's ``extras``."""

# Kept for programs written against release 0.1.
from scnd_lib.papers.berman.extras import *  # noqa: F403
