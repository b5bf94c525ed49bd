"""What the breeder asks for."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from honeybee_ocs.errors import UsageError
from honeybee_ocs.settings import DEFAULT_DELTA_K, finite_number, one_of, whole_number

Rounding: TypeAlias = Literal["sainte-lague", "hamilton", "optimal"]
ROUNDINGS: tuple[str, ...] = get_args(Rounding)

Solver: TypeAlias = Literal["working-set", "whole"]
SOLVERS: tuple[str, ...] = get_args(Solver)

LIMIT_NAMES = ("delta_k", "delta_k_Q", "delta_k_R")


@dataclass(frozen=True)
class Options:
    """The settings of one plan. With only `n_new` and `delta_k`, it is the paper's.

    Attributes:
        n_new: New queens to rear (`--N_N`).
        delta_k: Allowed rise of the mean kinship k, in percent of 1 - k. None means 1.0, or
            no joint limit if `delta_k_Q` or `delta_k_R` is given.
        delta_k_Q: The same limit for the queens alone.
        delta_k_R: The same limit for the replacement queens alone.
        weight_R: The gain maximised is (1 - weight_R) u_Q_next + weight_R u_R_next.
        max_dam: Most daughters of any one queen.
        max_1b: Most inseminations from any one queen.
        max_4a: Most matings at any one station.
        max_stations: Most 4a-queens used.
        station_size: Drone-producing queens at each new station; None for infinitely many.
        rounding: How shares become whole numbers. Only "optimal" is sure to keep the limits.
        solver: "whole" solves the paper's stacked problem as one cone program, which is slower.
    """

    n_new: int
    delta_k: float | None = None
    _: KW_ONLY
    delta_k_Q: float | None = None
    delta_k_R: float | None = None
    weight_R: float = 0.5
    max_dam: int | None = None
    max_1b: int | None = None
    max_4a: int | None = None
    max_stations: int | None = None
    station_size: int | None = None
    rounding: Rounding = "sainte-lague"
    solver: Solver = "working-set"

    def __post_init__(self) -> None:
        checked: dict[str, float] = {"n_new": whole_number("N_N (n_new)", self.n_new)}
        least = {"max_dam": 1, "max_1b": 0, "max_4a": 0, "max_stations": 0, "station_size": 1}
        for name in (*least, *LIMIT_NAMES):
            if (value := getattr(self, name)) is not None:
                is_count = name in least
                checked[name] = (
                    whole_number(name, value, least[name])
                    if is_count
                    else finite_number(name, value)
                )
        checked["weight_R"] = finite_number("weight_R", self.weight_R)
        if not 0 < checked["weight_R"] <= 1:
            raise UsageError(f"weight_R must be above 0 and at most 1, not {self.weight_R!r}.")
        one_of("rounding", self.rounding, ROUNDINGS)
        one_of("solver", self.solver, SOLVERS)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def limits_of(options: Options) -> dict[str, float]:
    """Return the limits in force by name, the joint one first."""
    given = {name: value for name in LIMIT_NAMES if (value := getattr(options, name)) is not None}
    return given or {"delta_k": DEFAULT_DELTA_K}
