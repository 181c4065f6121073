"""This paper's part in the benchmark."""

from scnd_lib.study.benchmark import Design

DESIGN = Design(
    method="heuristic",
    instances=("6x3x3x6", "8x3x3x8", "20x5x5x20-uniform", "30x10x10x30-RC1", "30x10x10x30-tight"),
    growth={
        "3x2x2x3": 3,
        "6x3x3x6": 6,
        "15x5x5x15-uniform": 15,
        "30x10x10x30-uniform": 30,
        "100x20x20x100-uniform": 100,
        "300x100x100x300-uniform": 300,
    },
    unit="customers",
    largest=30,
    small=("3x2x2x3", "4x2x2x4", "5x3x3x5"),
    public_peers=("pyvrp",),
    on_classic_sets=True,
)
