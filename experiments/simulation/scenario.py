"""A scenario, as plain values. docs/experiments.md explains the fields."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Scenario:
    name: str
    dim: int = 100
    steps: int = 50_000
    input: str = "iid"
    ar_coefficient: float = 0.8269052146305295
    rank: int = 50
    snr_db: float | None = 20.0
    system: str = "signs"
    sparsity: float = 0.1
    delay: int = 0
    decay: float = 8.0
    change_at: int | None = None
    sparsity_after: float | None = None
    start: str = "random"
    # A user's files, as float64 samples. They travel with the scenario, so that workers need no files.
    signal: bytes = field(default=b"", repr=False)
    response: bytes = field(default=b"", repr=False)
