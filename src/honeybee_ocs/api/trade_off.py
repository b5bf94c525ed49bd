"""Gain against kinship: the frontier, and the comparison with classical selection."""

from collections.abc import Iterable, Iterator

import pandas as pd

from honeybee_ocs.analysis import comparison
from honeybee_ocs.analysis.classical import ParentCounts
from honeybee_ocs.analysis.frontier import trace
from honeybee_ocs.analysis.plots import Chart, comparison_chart
from honeybee_ocs.api.common import frame, outputs_beside, warn
from honeybee_ocs.api.generation import Generation, blaming_exclusion, unwrapped
from honeybee_ocs.errors import UsageError
from honeybee_ocs.files.columns import CANDIDATE_COLUMNS
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.notices import Notice, no_effect
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B, PATHS
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.warnings import trade_off_warnings
from honeybee_ocs.settings import finite_number, plot_format


def frontier(
    generation: Generation,
    options: Options,
    delta_k: Iterable[float] | None = None,
    *,
    plot: FilePath | None = None,
) -> pd.DataFrame:
    """Return the table of frontier.tsv for these limits, or for about 20 along the whole range.

    `options.delta_k` is not used. `plot` names a .png, .svg or .pdf file to draw it in.
    """
    current, options = unwrapped(generation, options)
    picture = plot_format(plot)
    with outputs_beside(current.sources, plot=plot) as files, blaming_exclusion(current):
        traced = trace(current, options, _limits(delta_k))
        if picture:
            files["plot"].content = [Chart(traced).saved(picture)]
    warn([*trade_off_warnings(current, options), *traced.notices])
    return frame(traced.columns())


def compare(
    generation: Generation,
    options: Options,
    delta_k: Iterable[float] | None = None,
    *,
    n_dam: int | None = None,
    n_1b: int | None = None,
    n_4a: int | None = None,
    plot: FilePath | None = None,
) -> pd.DataFrame:
    """Return the table of comparison.tsv: classical selection, and OCS at 0.2 and 0.4 or `delta_k`.

    `options.delta_k` is not used. `n_dam`, `n_1b` and `n_4a` are the classical numbers of parents.
    A strategy that cannot be run is left out with a warning. `plot` is as in `frontier`.
    """
    current, options = unwrapped(generation, options)
    picture = plot_format(plot)
    with outputs_beside(current.sources, plot=plot) as files, blaming_exclusion(current):
        limits = _limits(delta_k)
        parents = ParentCounts(n_dam, n_1b, n_4a)
        result = comparison.compare(current, options, limits, parents)
        if picture:
            files["plot"].content = [comparison_chart(current, options, result).saved(picture)]
    unmet = _unmet_numbers(parents, current.queens, options)
    warn([*trade_off_warnings(current, options), *unmet, *result.notices])
    return frame(result.columns())


def _unmet_numbers(parents: ParentCounts, queens: Queens, options: Options) -> Iterator[Notice]:
    """Point out a number of classical parents that cannot be used as it is given."""
    numbers = {DAM: parents.n_dam, ONE_B: parents.n_1b, FOUR_A: parents.n_4a}
    for path, number in numbers.items():
        if number is None:
            continue
        flag = f"--n_{PATHS[path]}"
        if not queens.eligible[path].any():
            yield no_effect(flag, f"no queen's {CANDIDATE_COLUMNS[path]} is TRUE.")
        elif number > options.n_new:
            yield Notice(
                "fewer_parents",
                f"{flag} {number} is taken as {options.n_new}: there cannot be more such parents "
                "than new queens (--N_N).",
            )


def _limits(delta_k: Iterable[float] | None) -> list[float] | None:
    if delta_k is None:
        return None
    limits = list(delta_k) if isinstance(delta_k, Iterable) else []
    if not limits:
        raise UsageError(f"delta_k must be a list of limits, such as [0.2, 0.4], not {delta_k!r}.")
    return [finite_number("delta_k", limit) for limit in limits]
