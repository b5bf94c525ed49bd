"""What the breeder asks for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, get_args

from honeybee_ocs.errors import UsageError
from honeybee_ocs.settings import DEFAULT_DELTA_K, finite_number, one_of, whole_number

Rounding: TypeAlias = Literal["sainte-lague", "hamilton", "optimal"]
ROUNDINGS: tuple[str, ...] = get_args(Rounding)

Solver: TypeAlias = Literal["working-set", "whole"]
SOLVERS: tuple[str, ...] = get_args(Solver)

GainBounds: TypeAlias = float | Mapping[str, float] | Iterable[tuple[str, float]]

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
        min_gain: The least gain by trait, as in {"gentleness": 0}. A bare number, or the name "",
            is about the main breeding value.
        max_gain: The most gain, likewise.
        minimize_kinship: Seek the least kinship, not the most gain. `delta_k` then has no default.
        max_inbreeding: The most that the workers of any one mating may be inbred.
        age_weights: How much a colony counts in the limits, by age from the youngest. Older ones
            take the last weight.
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
    min_gain: GainBounds = ()
    max_gain: GainBounds = ()
    minimize_kinship: bool = False
    max_inbreeding: float | None = None
    age_weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {"n_new": whole_number("N_N (n_new)", self.n_new)}
        least = {"max_dam": 1, "max_1b": 0, "max_4a": 0, "max_stations": 0, "station_size": 1}
        for name in (*least, *LIMIT_NAMES, "max_inbreeding"):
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
        if not 0 <= checked.get("max_inbreeding", 0) <= 1:
            raise UsageError(
                "max_inbreeding must be from 0 to 1, such as 0.1 for 10%, not "
                f"{self.max_inbreeding!r}."
            )
        for name in ("min_gain", "max_gain"):
            checked[name] = tuple(gain_bounds(getattr(self, name), name).items())
        if self.age_weights is not None:
            checked["age_weights"] = _age_weights(self.age_weights)
        one_of("rounding", self.rounding, ROUNDINGS)
        one_of("solver", self.solver, SOLVERS)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def limits_of(options: Options) -> dict[str, float]:
    """Return the limits in force by name, the joint one first."""
    given = {name: value for name in LIMIT_NAMES if (value := getattr(options, name)) is not None}
    return given if given or options.minimize_kinship else {"delta_k": DEFAULT_DELTA_K}


def gain_bounds(given: GainBounds | None, name: str = "min_gain") -> dict[str, float]:
    """Return bounds by the name of their trait. Of two for one trait, the stricter holds."""
    pairs: Any = given.items() if isinstance(given, Mapping) else given
    bounds: dict[str, float] = {}
    for pair in pairs if isinstance(pairs, Iterable) else [("", given)] * (given is not None):
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise UsageError(f"{name} must be a number or like {{'honey': 0.5}}, not {given!r}.")
        trait, bound = str(pair[0] or ""), finite_number(name, pair[1])
        bounds[trait] = (max if name == "min_gain" else min)(bound, bounds.get(trait, bound))
    return bounds


def _age_weights(given: object) -> tuple[float, ...]:
    weights = (
        tuple(finite_number("age_weights", w) for w in given) if isinstance(given, Iterable) else ()
    )
    if not weights or min(weights) < 0 or not 0 < max(weights) <= 1000 * weights[0]:
        raise UsageError(
            "age_weights must be like 1,1,0.2: none below 0, and the first above 0 and at least a "
            f"thousandth of the largest, not {given!r}."
        )
    return weights
