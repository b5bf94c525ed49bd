"""Settings that are valid but cannot change the simulation, as warnings."""

from collections.abc import Iterator

from honeybee_ocs.errors import counted
from honeybee_ocs.notices import Notice, no_effect
from honeybee_ocs.settings import DEFAULT_N_DPQ, FOUR_A_AGE
from honeybee_ocs.simulation.scheme import FIRST_MATED_YEAR, OCS_ONLY, Scheme, first_ocs_year
from honeybee_ocs.simulation.season import n_stations


def idle_settings(scheme: Scheme) -> Iterator[Notice]:
    """Yield a warning for the settings that cannot change this simulation."""
    if scheme.years < FIRST_MATED_YEAR:
        names = ("n_dpq", "pairing", "strategy", *OCS_ONLY)
        changed = [name for name in names if getattr(scheme, name) != getattr(Scheme, name)]
        if changed:
            yield Notice(
                "no_effect",
                f"Matings are controlled only from year {FIRST_MATED_YEAR} on, so with "
                f"{scheme.years} years these have no effect: {', '.join(changed)}.",
                "Raise --years.",
            )
    elif scheme.strategy == "ocs":
        yield from _idle_under_ocs(scheme)


def _idle_under_ocs(scheme: Scheme) -> Iterator[Notice]:
    for name in ("max_dam", "max_1b", "max_4a"):
        bound = getattr(scheme, name)
        if bound is not None and bound >= scheme.colonies:
            yield no_effect(f"{name} {bound}", f"a year has only {scheme.colonies} new queens.")
    if scheme.max_stations is not None and scheme.max_stations >= n_stations(scheme):
        yield no_effect(
            f"max_stations {scheme.max_stations}",
            f"a year has at most {counted(n_stations(scheme), '4a candidate')}.",
            "--n_4a sets their number.",
        )
    if scheme.max_stations == 0 and scheme.max_4a:
        yield Notice("no_effect", "max_4a has no effect, since max_stations 0 allows no station.")
    if scheme.max_4a == 0 and scheme.max_stations:
        yield Notice("no_effect", "max_stations has no effect, since max_4a 0 allows no station.")
    bars_stations = scheme.max_stations == 0 or scheme.max_4a == 0
    never_a_station = bars_stations and first_ocs_year(scheme) == FIRST_MATED_YEAR
    if never_a_station and scheme.n_dpq != DEFAULT_N_DPQ:
        yield Notice("no_effect", "n_dpq has no effect, since no year may use a station.")
    if scheme.age_weights is not None and len(scheme.age_weights) > FOUR_A_AGE:
        yield Notice(
            "no_effect",
            f"Only the first {FOUR_A_AGE} age_weights have an effect, since no simulated queen "
            "gets older.",
        )
