"""This paper's part in the benchmark."""

from scnd_lib.papers.cordeau.experiments import GAP, LIMIT
from scnd_lib.papers.cordeau.generator import FAMILIES
from scnd_lib.study.benchmark import Design

DESIGN = Design(
    method="benders",
    instances=[f"{family}-scenario{scenario}" for scenario in (1, 2, 3) for family in FAMILIES],
    growth={f"{customers}CFV": customers for customers in (30, 100, 300, 1000, 3000)},
    unit="customers",
    largest=300,
    small=("20cfv-scenario1", "20cfv-scenario2", "20cfv-scenario3"),
    limit=LIMIT,
    gap=GAP,
    seeds=(0,),
    public_peers=("scip",),
)
