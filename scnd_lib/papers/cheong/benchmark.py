"""This paper's part in the benchmark."""

from scnd_lib.study.benchmark import Design

DESIGN = Design(
    method="lagrangian",
    instances=("42x10x4", "42x10x4-untuned", "42x10x4-rho0.2", "42x10x4-rho0.12", "100x15x4"),
    growth={"6x3x2": 6, "18x4x2": 18, "42x10x4": 42, "100x15x4": 100, "420x30x4": 420},
    unit="suppliers",
    largest=42,
    small=("6x3x2", "18x4x2", "18x4x2-rho0.16"),
)
