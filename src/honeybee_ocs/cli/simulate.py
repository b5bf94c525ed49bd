"""`honeybee-ocs simulate`: breed a simulated population."""

from argparse import Namespace

import honeybee_ocs as ocs
from honeybee_ocs.api.settings import kinds
from honeybee_ocs.api.settings.table import SETTINGS, Setting
from honeybee_ocs.cli import flags
from honeybee_ocs.errors import UsageError
from honeybee_ocs.numerals import fixed, significant
from honeybee_ocs.simulation.scheme import PAIRINGS, STRATEGIES, Scheme

_FILES = ("curr_gen", "pedigree", "history", "records")
_COUNT, _NUMBER = kinds.positive(), kinds.number()
_SETTINGS = {
    "population": [
        Setting(name, kind, meaning, significant(getattr(Scheme, name)))
        for name, kind, meaning in (
            ("colonies", _COUNT, "new colonies a year"),
            ("years", _COUNT, "years of breeding"),
            ("var_queen", _NUMBER, "genetic variance of the queen effect"),
            ("var_worker", _NUMBER, "genetic variance of the worker effect"),
            ("covariance", _NUMBER, "genetic covariance of the queen and worker effects"),
            ("var_residual", _NUMBER, "residual variance"),
            ("n_drones", _COUNT, "drones per mating"),
            ("n_dpq", _COUNT, "drone-producing queens per station"),
        )
    ],
    "selection": [
        Setting("strategy", kinds.choice(*STRATEGIES), "how parents are chosen", Scheme.strategy),
        Setting("pairing", kinds.choice(*PAIRINGS), "how the parents are paired", Scheme.pairing),
        Setting("n_dam", _COUNT, "dams a year in classical selection", "colonies/5"),
        Setting("n_4a", _COUNT, "stations a year", "colonies/25"),
    ],
    "with --strategy ocs": [
        Setting("ocs_from", kinds.positive("YEAR"), "select classically before this year", 4),
        *(
            SETTINGS[name]
            for name in ("delta_k", "age_weights", "max_dam", "max_1b", "max_4a", "max_stations")
        ),
    ],
}


def parser() -> flags.Parser:
    parser = flags.Parser(
        "simulate",
        "--seed S --output_dir DIR",
        "Breed a simulated population, and write curr_gen.tsv, pedigree.tsv, history.tsv and\n"
        "records.tsv. The defaults are the setting of the paper's larger example.",
        "example:\n  honeybee-ocs simulate --seed 1 --output_dir simulated --strategy ocs "
        "--delta_k 0.4",
    )
    seed = Setting("seed", kinds.Kind("S", _seed), "the same seed gives the same files")
    flags.add(parser, seed, required=True)
    flags.add(parser, flags.OUTPUT_DIR, required=True)
    for title, settings in _SETTINGS.items():
        group = parser.add_argument_group(title)
        for setting in settings:
            flags.add(group, setting)
    return parser


def _seed(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise UsageError(f"write a whole number, not {text!r}.") from None


def run(arguments: Namespace) -> list[str]:
    settings = flags.settings_of(arguments)
    scheme = settings.built(Scheme)
    from honeybee_ocs.cli import files

    with files.folder_outputs(settings, *_FILES) as outputs:
        simulation = ocs.simulate(settings["seed"], scheme)
        for table, file in outputs.items():
            files.save(file, getattr(simulation, table))
    last = simulation.history.iloc[-1]
    return [
        f"Simulated {scheme.years} years of {scheme.colonies:,} colonies. True mean breeding value "
        f"now {significant(last.u_true, 4)}, mean kinship {fixed(last.kinship, 4)}.",
        files.wrote(outputs),
    ]
