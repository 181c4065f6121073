"""This paper's part in the benchmark."""

from scnd_lib.papers.tei.experiments import classes, paper_options
from scnd_lib.study.benchmark import Design
from scnd_lib.study.settings import Settings

DESIGN = Design(
    method="lagrangian",
    instances=classes("small", "medium"),
    growth={
        f"{size}-tight-high": customers
        for size, customers in {
            "tiny": 4,
            "3x5x20x2": 20,
            "10x20x100x5": 100,
            "10x20x300x5": 300,
            "10x20x1000x5": 1000,
        }.items()
    },
    unit="customers",
    largest=100,  # that of our own study: the paper has none
    small=("tiny-tight-high", "small-loose-low", "small-tight-high"),
    seeds=(1, 2),
    options=paper_options(Settings()),
)
