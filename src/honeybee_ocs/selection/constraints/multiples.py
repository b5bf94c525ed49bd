"""With sister groups, refuse the numbers that have to be multiples of the group and are not."""

from honeybee_ocs.errors import InputError
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.options import Options, quotas_of


def check_multiples(generation: Generation, options: Options) -> None:
    """Refuse all counts that are no multiples of the sister group, and name the nearest that
    are.
    """
    size = options.sister_group
    if size is None:
        return
    faults = []
    if options.n_new % size:
        faults.append(
            f"--N_N is {options.n_new}. Use {_nearest(options.n_new, size, '--N_N ', 1)}."
        )
    if options.open_matings and options.open_matings % size:
        nearest = _nearest(options.open_matings, size, "--open_matings ")
        faults.append(f"--open_matings is {options.open_matings}. Use {nearest}.")
    for breeder, daughters in quotas_of(options).items():
        if daughters % size:
            nearest = _nearest(daughters, size)
            faults.append(f"--quotas gives {breeder} {daughters}. Make that {nearest}.")
    promised = generation.fixed_matings.by_name(generation.queens.ids)
    for name, daughters in promised.items():
        if daughters % size:
            nearest = _nearest(daughters, size)
            faults.append(f"--fixed_matings has {daughters} of {name}. Make that {nearest}.")
    if faults:
        lead = f"With --sister_group {size}, every number of queens must be a multiple of {size}."
        raise InputError("\n".join([lead, *faults]), setting="sister_group")


def _nearest(count: int, size: int, flag: str = "", least: int = 0) -> str:
    below = count // size * size
    multiples = [multiple for multiple in (below, below + size) if multiple >= least]
    return " or ".join(f"{flag}{multiple}" for multiple in multiples)
