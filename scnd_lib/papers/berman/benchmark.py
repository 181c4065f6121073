"""This paper's part in the benchmark."""

from scnd_lib.study.benchmark import Design

DESIGN = Design(
    method="branch-and-bound",
    instances=("small-50", "small-100", "small-200", "medium-500", "single-product-500"),
    growth={
        "tiny-10": 10,
        "small-50": 50,
        "small-200": 200,
        "medium-1000": 1000,
        "large-5000": 5000,
        "100x1000x100x5-50000": 50_000,
    },
    unit="flows",
    largest=5000,
    small=("tiny-10", "4x3x3x2-25", "small-50"),
)
