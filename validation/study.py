"""Repeat the paper's larger example, try variants of it, and go on for 30 more years.

Writes every replicate, the tables of validation/README.md and its two pictures.
"""

import argparse
from contextlib import contextmanager
from pathlib import Path

import joblib
import long_run
import replicates
import summaries


@contextmanager
def back_end(name, jobs):
    if name == "loky":
        with joblib.parallel_config("loky", n_jobs=jobs, inner_max_num_threads=1):
            yield
        return
    from dask.distributed import Client, LocalCluster

    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=jobs, **settings) as cluster,
        Client(cluster),
        joblib.parallel_config("dask", n_jobs=jobs),
    ):
        yield


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output_dir", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=2025)
    parser.add_argument("--populations", type=int, default=100, help="for the paper's table")
    parser.add_argument("--repeats", type=int, default=20, help="for each variant and long run")
    parser.add_argument("--backend", choices=("loky", "dask"), default="loky")
    parser.add_argument("--jobs", type=int, default=joblib.cpu_count())
    arguments = parser.parse_args()
    folder = arguments.output_dir
    folder.mkdir(parents=True, exist_ok=True)

    stated = next(iter(replicates.VARIANTS))
    few = replicates.seeds(arguments.seed, arguments.repeats)
    with back_end(arguments.backend, arguments.jobs):
        seasons = replicates.run(
            replicates.one_season, [stated], replicates.seeds(arguments.seed, arguments.populations)
        )
        variants = replicates.run(replicates.one_season, replicates.VARIANTS, few)
        # The weights are chosen on populations of their own.
        others = replicates.seeds(arguments.seed + 1, max(2, arguments.repeats // 2))
        trial = replicates.run(replicates.many_years, replicates.trial_programmes(), others)
        programmes = replicates.final_programmes(long_run.best_weights(trial))
        years = replicates.run(replicates.many_years, programmes, few)

    tables = {"seasons": seasons, "variants": variants, "trial": trial, "years": years}
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", index=False)
    text = "\n\n".join(
        [
            summaries.strategy_table(seasons),
            summaries.variant_table(variants),
            long_run.equalised_table(trial),
            long_run.outcome_table(years),
            long_run.equalised_table(years),
        ]
    )
    (folder / "tables.md").write_text(text + "\n", encoding="utf-8")
    summaries.scatter(seasons).savefig(folder / "strategies.png", dpi=110)
    long_run.picture(years).savefig(folder / "years.png", dpi=110)
    print(text)


if __name__ == "__main__":
    main()
