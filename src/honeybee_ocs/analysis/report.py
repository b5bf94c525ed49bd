"""One self-contained HTML page that explains a plan to breeders."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields

import jinja2
import numpy as np

from honeybee_ocs._version import __version__
from honeybee_ocs.analysis import summary
from honeybee_ocs.analysis.classical import ParentCounts, Strategy, classical_strategies
from honeybee_ocs.analysis.frontier import Frontier, outline
from honeybee_ocs.analysis.members import Member, members
from honeybee_ocs.analysis.plots import Chart, Mark
from honeybee_ocs.errors import counted
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.numerals import ALL_DIGITS, fixed, magnitude, rounded, significant
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.population.matings import DAM, FOUR_A, MATING_NAMES, NO_MATE, ONE_B, PATHS
from honeybee_ocs.population.truncation import usual_parents
from honeybee_ocs.selection.hidden_rise import averaged_rises
from honeybee_ocs.selection.options import by_trait, limits_of
from honeybee_ocs.selection.pair_table import pair_table
from honeybee_ocs.selection.plan import Plan
from honeybee_ocs.selection.spares import spare_dams
from honeybee_ocs.selection.standings import Standings, standings
from honeybee_ocs.selection.warnings import inbred_matings, plan_warnings

# The chart is drawn at two widths in inches: for a page, and for a phone.
_WIDE, _NARROW = 7.0, 3.7
_MINUS = "\N{MINUS SIGN}"
# Breeding values are shown to a hundredth of their spread, with at most so many decimals.
_MOST_DECIMALS = 8
# Spreads and gains are compared to so many decimals, so that their last bits decide nothing.
_COMPARED_DECIMALS = 9
# The curve passes through the plan's rise, rounded to so many decimals.
_RISE_DECIMALS = 4
# The optimum is not certified beyond this.
_SHORTFALL_DECIMALS = 6
# The table of dams and mates fits a page with so many dams, and three with so many mates.
_MOST_DAMS, _MOST_MATES = 32, 12


@dataclass(frozen=True)
class _Queen:
    """Her ID, her breeder, and the station that she is named for. "" is none or unknown."""

    id: str
    breeder: str
    station: str


@dataclass(frozen=True)
class _Parent:
    queen: _Queen
    uses: int
    breeding_value: float


@dataclass(frozen=True)
class _Mating:
    """The `mate` is None for an open mating."""

    mate: _Queen | None
    path: str
    count: int
    inbreeding: float
    dam: _Queen
    rearer: str


@dataclass(frozen=True)
class _Unused:
    """A row of the standings. `usual_kinship` is that of the plan's parents on the same path."""

    queen: _Queen
    path: str
    value: float
    rank: int
    n_candidates: int
    kinship: float
    usual_kinship: float
    shortfall: float


@dataclass(frozen=True)
class _TradeOff:
    """What the page says about gain against kinship. It is empty without breeding values."""

    classical: list[Strategy] = field(default_factory=list)
    remarks: list[Notice] = field(default_factory=list)
    frontier: Frontier = field(default_factory=lambda: Frontier([]))
    wide_chart: str = ""
    narrow_chart: str = ""

    @property
    def best_classical(self) -> Strategy | None:
        return max(
            self.classical, key=lambda row: rounded(row.gain, _COMPARED_DECIMALS), default=None
        )


def report(plan: Plan) -> bytes:
    """Render the page. Every text from the inputs is escaped."""
    generation = plan.generation
    queens = generation.queens
    verdicts = [*summary.score_sentences(plan), *summary.single_dam(plan)]
    verdicts += summary.gap_sentences(plan)
    verdicts += map(str, Notices(generation.notices).notes)
    if plan.given_matings:
        verdicts += summary.most_inbred(plan)
    pairs = pair_table(plan, _MOST_DAMS, _MOST_MATES)
    rows, table = _matings(plan), standings(plan)
    club = members(plan, table)
    spares = [] if plan.groups is None else list(spare_dams(plan))
    reliabilities = _reliabilities(plan)
    page = _template(queens, reliabilities).render(
        plan=plan,
        stats=plan.statistics,
        n_new=plan.options.n_new,
        n_open=plan.forecast.n_open,
        n_current=int(queens.is_colony.sum()),
        n_surviving=int(queens.survives.sum()),
        year=queens.planning_year if plan.groups is None else queens.new_year,
        has_values=queens.has_values,
        limits=plan.rises,
        with_gaps_filled=averaged_rises(plan.forecast, plan.shares, plan.kinship_limits),
        verdicts=verdicts,
        costs=list(summary.cost_sentences(plan)),
        searches=list(summary.search_sentences(plan)),
        dams=_parents(plan, DAM),
        drone_queens=_parents(plan, ONE_B),
        stations=_parents(plan, FOUR_A),
        n_stations=_count_of_stations(plan),
        are_stations_given=bool(queens.stations) or not queens.is_colony.all(),
        rows=rows,
        matings=_matings_by_dam(plan, rows),
        members=club,
        spares=[spare and (_queen(queens, spare.dam), spare.keeps_limits) for spare in spares],
        unused=dict(_best_unused(plan, table, club)),
        reliabilities=reliabilities,
        pairs=pairs,
        pair_dams=[_queen(queens, dam) for dam in pairs.dams],
        pair_mates=[
            (MATING_NAMES[path], None if mate == NO_MATE else _parent(queens, path, mate))
            for path, mate in zip(pairs.paths, pairs.mates, strict=True)
        ],
        trade_off=_trade_off(plan) if queens.has_values else _TradeOff(),
        warnings=Notices(
            [*generation.notices, *plan_warnings(plan), *inbred_matings(plan)]
        ).warnings,
        settings=list(_settings(plan)),
        version=__version__,
    )
    return page.encode(errors="replace")


def _template(queens: Queens, reliabilities: Mapping[str, float]) -> jinja2.Template:
    spread = float(np.std(queens.u_replacement)) if queens.has_values else 1.0
    of_means = of_queens = _decimals(spread / 100)
    best = max(reliabilities.values(), default=0)
    if 0 < best < 1:
        # Estimates of reliability r that spread by s have a standard error of s sqrt((1 - r) / r).
        of_queens = min(of_means, _decimals(spread * math.sqrt((1 - best) / best) / 10))

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["counted"] = counted
    environment.filters["value"] = lambda value: _fixed(value, of_queens)
    environment.filters["mean"] = lambda value, sign="": _fixed(value, of_means, sign)
    environment.filters["fixed"] = _fixed
    environment.filters["significant"] = _significant
    return environment.get_template("report.html")


def _decimals(step: float) -> int:
    """Return the decimals that show a difference of this size."""
    return min(max(-magnitude(rounded(step, _COMPARED_DECIMALS + 2)), 0), _MOST_DECIMALS)


def _reliabilities(plan: Plan) -> dict[str, float]:
    """Return the mean reliability of the plan's dams, for each trait where it is known."""
    daughters, means = plan.counts[DAM], {}
    for trait, values in plan.generation.queens.reliabilities.items():
        is_known = (daughters > 0) & ~np.isnan(values)
        if is_known.any():
            means[trait] = float(np.average(values[is_known], weights=daughters[is_known]))
    return means


def _fixed(value: float, decimals: int, sign: str = "") -> str:
    flags = f"{sign}," if rounded(value, decimals) else ""
    return fixed(value, decimals, flags).replace("-", _MINUS)


def _significant(value: float, digits: int = 6, sign: str = "") -> str:
    return significant(value, digits, sign).replace("-", _MINUS)


def _trade_off(plan: Plan) -> _TradeOff:
    generation, options = plan.generation, plan.options
    remarks = Notices()
    classical = classical_strategies(generation, options, _classical_parents(plan), remarks)
    frontier = outline(generation, options, [rounded(plan.limited_rise, _RISE_DECIMALS)])
    chart = Chart(frontier, classical, Mark(plan.limited_rise, plan.gain))
    return _TradeOff(
        classical, list(remarks), frontier, chart.inline_svg(_WIDE), chart.inline_svg(_NARROW)
    )


def _classical_parents(plan: Plan) -> ParentCounts:
    """Classical selection uses all 4a candidates, unless they outnumber its dams."""
    n_new = plan.options.n_new
    candidates = plan.generation.queens.eligible[FOUR_A].sum()
    if plan.options.max_stations is not None or candidates <= usual_parents(DAM, n_new):
        return ParentCounts()
    return ParentCounts(n_4a=usual_parents(FOUR_A, n_new))


def _queen(queens: Queens, position: int, station: str = "") -> _Queen:
    breeder = queens.breeders[position] if queens.breeders else ""
    return _Queen(queens.ids[position], breeder, station)


def _parent(queens: Queens, path: int, position: int) -> _Queen:
    return _queen(queens, position, queens.station_names(position) if path == FOUR_A else "")


def _parents(plan: Plan, path: int) -> list[_Parent]:
    """List the queens used on a path, the most used first, with the value that they pass on."""
    queens, uses = plan.generation.queens, plan.counts[path]
    values = queens.passed_on[path]
    used = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]
    return [_Parent(_parent(queens, path, at), int(uses[at]), float(values[at])) for at in used]


def _count_of_stations(plan: Plan) -> int:
    matings = plan.pairing.matings
    rows = np.flatnonzero(matings.paths == FOUR_A).tolist()
    return len({(matings.mates[row], matings.stations[row]) for row in rows})


def _matings(plan: Plan) -> list[_Mating]:
    queens, matings = plan.generation.queens, plan.pairing.matings
    return [
        _Mating(
            mate=None if mate == NO_MATE else _queen(queens, mate, matings.stations[row]),
            path=MATING_NAMES[matings.paths[row]],
            count=int(matings.counts[row]),
            inbreeding=float(plan.pairing.inbreeding[row]),
            dam=_queen(queens, matings.dams[row]),
            rearer=rearer,
        )
        for row, (mate, rearer) in enumerate(zip(matings.mates, plan.rearers, strict=True))
    ]


def _matings_by_dam(plan: Plan, rows: list[_Mating]) -> dict[_Queen, list[_Mating]]:
    """Return the matings of each dam's daughters. A breeder's dams stand together."""
    dams = [parent.queen for parent in _parents(plan, DAM)]
    by_dam: dict[_Queen, list[_Mating]] = {
        dam: [] for dam in sorted(dams, key=lambda dam: dam.breeder)
    }
    for mating in sorted(rows, key=lambda mating: -mating.count):
        by_dam[mating.dam].append(mating)
    return by_dam


def _best_unused(plan: Plan, table: Standings, club: list[Member]) -> Iterator[tuple[str, _Unused]]:
    """Yield each member's name with that queen, if the plan was made for gain."""
    if plan.score or plan.options.minimize_kinship:
        return
    for member in club:
        if (row := member.best_unused) is None:
            continue
        on_path = table.paths == table.paths[row]
        uses = table.uses[on_path]
        yield (
            member.name,
            _Unused(
                queen=_queen(plan.generation.queens, table.queens[row]),
                path=PATHS[table.paths[row]],
                value=float(table.values[row]),
                rank=int(table.ranks[row]),
                n_candidates=len(uses),
                kinship=float(table.kinships[row]),
                usual_kinship=float(table.kinships[on_path] @ uses / max(uses.sum(), 1)),
                shortfall=rounded(float(table.shortfalls[row]), _SHORTFALL_DECIMALS),
            ),
        )


def _settings(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield the flags that would make this plan again, and the bounds that curr_gen sets."""
    for role, name in plan.generation.sources:
        yield f"--{role}", name
    for option in fields(plan.options):
        flag = "--N_N" if option.name == "n_new" else f"--{option.name}"
        for text in _texts_of(plan, option.name):
            yield flag, text
    queens = plan.generation.queens
    bounded = {"min": queens.least_uses > 0, "max": np.isfinite(queens.most_uses)}
    for end, marks in bounded.items():
        for path, count in zip(PATHS, marks.sum(axis=1).tolist(), strict=True):
            if count:
                yield f"column {end}_{path}", f"set for {counted(count, 'queen')}"


def _texts_of(plan: Plan, name: str) -> list[str]:
    """Return an option's value as its flag takes it, once for each time that it is given."""
    options = plan.options
    value = getattr(options, name)
    if name == "delta_k" and not plan.score:
        value = limits_of(options).get(name)
    if name in ("min_gain", "max_gain", "open_value"):
        pairs = by_trait(options, name).items()
        return [f"{trait}={_text(number)}".removeprefix("=") for trait, number in pairs]
    if name == "rounding" and plan.groups is not None:
        return []
    if name == "quotas":
        is_in_file = name in dict(plan.generation.sources)
        return [] if is_in_file else [f"{breeder}: {count}" for breeder, count in value]
    if value is None or value is False or (name == "open_matings" and plan.score and not value):
        return []
    if name == "age_weights":
        return [",".join(map(_text, value))]
    return ["yes" if value is True else _text(value)]


def _text(value: object) -> str:
    return significant(value, ALL_DIGITS) if isinstance(value, float) else str(value)
