"""Print docs/flags.md from the commands' parsers."""

import argparse

from honeybee_ocs import cli

INTRODUCTION = """\
# Flags

This page is made from `--help`. The main job has no name: it is `honeybee-ocs` with flags alone.
The R script's nine are `--N_N`, `--delta_k`, `--curr_gen`, the four matrices, `--output_numbers`
and `--output_stats`. [Tables](tables.md) has the columns of each file.

Flags are never abbreviated. One that can have no effect gets a warning, and so does one that is
given twice and takes only its last value. Messages go to standard error. The exit status is 0 on
success; 1 for bad input, no solution, a solver failure or an unwritable output; 2 for wrong usage;
and 130 after Ctrl-C.
"""


def rows_of(flags):
    """Return the row of each flag by its name."""
    rows = {}
    for flag in flags:
        if flag.option_strings and flag.help != argparse.SUPPRESS and flag.dest != "help":
            name = flag.option_strings[-1]
            written = f"{name} {flag.metavar or ''}".strip()
            rows[name] = "| `{}` | {} |".format(written.replace("|", "\\|"), flag.help % vars(flag))
    return rows


def table(rows):
    return "\n".join(["| flag | meaning |", "|---|---|", *rows, ""])


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def shared_sentence(rows, of_main_job, seen):
    """Name the flags that a command shares with those before it, or else those that it lacks."""
    shared = [name for name, row in rows.items() if row in seen]
    lacking = [name for name in of_main_job if name not in rows]
    others = [name for name in shared if name not in of_main_job]
    if len(shared) <= len(lacking) + len(others):
        return f"It also takes {listed(shared)}.\n"
    more = f"{listed(others)}, and " if others else ""
    return f"It also takes {more}the main job's flags except {listed(lacking)}.\n"


def page():
    """List the main job's flags by topic, and for each other command those that are new."""
    main_job = cli.plan.parser()
    parts = [INTRODUCTION, "## The main job\n"]
    for group in main_job._action_groups:
        if rows := rows_of(group._group_actions):
            parts += [f"### {group.title.capitalize()}\n", table(rows.values())]
    of_main_job = rows_of(main_job.flags().values())
    seen = set(of_main_job.values())
    for name in sorted(cli._COMMANDS, key="season".__eq__):
        rows = rows_of(cli._COMMANDS[name].parser().flags().values())
        own = [row for row in rows.values() if row not in seen]
        parts += [f"## {name}\n", table(own), shared_sentence(rows, of_main_job, seen)]
        seen.update(own)
    return "\n".join(parts)


if __name__ == "__main__":
    print(page(), end="")
