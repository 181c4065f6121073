"""Which stage makes our instances need so many more optimality cuts than the paper's."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.experiments import GAP
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.vocabulary import ROLES


def forced_open(instance: Instance, role: str) -> Instance:
    """Force open every site of a role, and each of their assignments."""
    sites = instance.sites.query("role == @role")[["site"]].assign(item="")
    assignments = instance.site_items.merge(sites[["site"]])[["site", "item"]]
    forced = pd.concat([sites, assignments]).assign(destination="", mode="", state="open")
    return cordeau.read(instance.tables | {"forced": forced})


def optimality_cuts(name: str, seeds: Iterable[int], solver: str, seconds: float) -> pd.DataFrame:
    """Count them as drawn, and with each stage's decisions taken away. A run cut short is blank."""
    lines = []
    for seed in seeds:
        drawn = cordeau.generate(name, seed)
        cases = {"As drawn": drawn}
        cases |= {f"{role.capitalize()}s open": forced_open(drawn, role) for role in ROLES}
        line: dict[str, float] = {"Seed": seed}
        for label, each in cases.items():
            result = cordeau.solve(each, "benders", gap=GAP, solver=solver, time_limit=seconds)
            line[label] = np.nan if result.stopped else result.effort.get("optimality_cuts", 0)
        lines.append(line)
    return pd.DataFrame(lines)
