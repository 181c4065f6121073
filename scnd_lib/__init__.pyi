# What type checkers and editors see of the names that __init__.py loads on demand.
from scnd_lib.api import *  # noqa: F403
from scnd_lib.papers import berman as berman
from scnd_lib.papers import cheong as cheong
from scnd_lib.papers import cordeau as cordeau
from scnd_lib.papers import lee as lee
from scnd_lib.papers import tei as tei

__version__: str
