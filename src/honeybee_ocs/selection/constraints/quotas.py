"""Sort the queens by the quota that their daughters count towards."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.selection.options import Options, quotas_of

_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Quotas:
    """The dams whose label is i have `daughters[i]` between them.

    The labels are the positions in `breeders`. One more label, the last, is that of all other
    queens, who have the rest of the daughters. Without quotas it is the only one.
    """

    breeders: tuple[str, ...]
    labels: Ints
    daughters: Ints

    @property
    def rest(self) -> int:
        """The daughters that no quota takes. It is negative if the quotas ask for too many."""
        return int(self.daughters[-1])

    @classmethod
    def of(cls, queens: Queens, options: Options) -> "Quotas":
        """Label each queen with her quota. The quotas must spell the breeders as the queens do."""
        wanted = quotas_of(options)
        daughters = np.array([*wanted.values(), options.n_new - sum(wanted.values())])
        if not wanted:
            return cls((), np.zeros(len(queens), dtype=int), daughters)
        if queens.breeders is None:
            raise InputError(
                queens.faults.get("breeder")
                or "--quotas needs to know whose each queen is. Give curr_gen or the pedigree a "
                "column breeder, or name yours with --column breeder=HEADER."
            )
        known = set(queens.breeders) - {""}
        for breeder, quota in wanted.items():
            if quota and breeder not in known:
                raise _unknown(breeder, quota, known)
        label_of = {breeder: label for label, breeder in enumerate(wanted)}
        labels = [label_of.get(breeder, len(wanted)) for breeder in queens.breeders]
        return cls(tuple(wanted), np.array(labels), daughters)


def _unknown(breeder: str, daughters: int, known: Iterable[str]) -> InputError:
    return InputError(
        f"--quotas gives {daughters} daughters to the breeder {breeder}, who has no queen in "
        f"curr_gen. Its breeders are: {listing(sorted(known), _MOST_LISTED) or 'none'}. Correct "
        "the name, or remove that row."
    )
