"""`honeybee-ocs frontier`: the gain at every limit."""

from argparse import Namespace
from typing import Any

import honeybee_ocs as ocs
from honeybee_ocs.cli import flags
from honeybee_ocs.errors import counted
from honeybee_ocs.numerals import significant

_OUTPUT = flags.output("output", "file for the table", "frontier.tsv")


def parser() -> flags.Parser:
    parser = flags.Parser(
        "frontier",
        f"--N_N N --curr_gen FILE\n         {flags.KINSHIP_USAGE}",
        "Show how much gain each limit on rising kinship allows.",
        "example:\n  honeybee-ocs frontier --N_N 500 --curr_gen curr_gen.tsv --pedigree "
        "pedigree.tsv --plot frontier.png",
    )
    flags.add_inputs(parser)
    flags.add_plan_options(
        parser, "limits to try (default: 20, from the smallest reachable to no limit)"
    )
    outputs = parser.add_argument_group("outputs")
    flags.add(outputs, _OUTPUT)
    flags.add(outputs, flags.PLOT)
    return parser


def run(arguments: Namespace) -> list[str]:
    settings = flags.settings_of(arguments)
    options = settings.options()
    from honeybee_ocs.cli import files

    with files.named_outputs(settings, _OUTPUT, flags.PLOT) as outputs:
        generation, options = files.load(settings, options)
        limits = flags.limit_list(arguments)
        table = ocs.frontier(generation, options, limits, plot=outputs.get("--plot"))
        files.save(outputs["--output"], table)
    first = _described(table.iloc[0])
    last = _described(table.iloc[-1])
    return [
        *files.notes(generation),
        f"{counted(len(table), 'point')}, from a gain of {first} to {last}.",
        files.wrote(outputs),
    ]


def _described(point: Any) -> str:
    return f"{significant(point.gain, flags='+')} at delta_k {significant(point.delta_k)}"
