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
        present: dict[str, set[str]] = {}
        for spelling in known:
            present.setdefault(folded(spelling), set()).add(spelling)
        label_of: dict[str, int] = {}
        for label, breeder in enumerate(wanted):
            spellings = _spellings(breeder, present)
            if wanted[breeder] and not spellings:
                raise _unknown(breeder, wanted[breeder], known)
            if not spellings.isdisjoint(label_of):
                raise InputError(f"--quotas has the breeder {breeder} twice. Give each one row.")
            label_of |= dict.fromkeys(spellings, label)
        labels = [label_of.get(breeder, len(wanted)) for breeder in queens.breeders]
        return cls(tuple(wanted), np.array(labels), daughters)


def folded(breeder: str) -> str:
    """Return a breeder's name without what typing adds: letter case and spaces."""
    return " ".join(breeder.casefold().split())


def _spellings(breeder: str, present: dict[str, set[str]]) -> set[str]:
    """Return how curr_gen writes a breeder. `present` has its spellings by their folded form.

    A spreadsheet may have taken the leading zeros off a number in one of the two tables. That
    is allowed for only if there is no exact match, and just one other.
    """
    name = folded(breeder)
    if name in present:
        return present[name]
    alike = [
        other for other in present if other.isdigit() and other.lstrip("0") == name.lstrip("0")
    ]
    return present[alike[0]] if len(alike) == 1 else set()


def _unknown(breeder: str, daughters: int, known: Iterable[str]) -> InputError:
    return InputError(
        f"--quotas gives {daughters} daughters to the breeder {breeder}, who has no queen in "
        f"curr_gen. Its breeders are: {listing(sorted(known), _MOST_LISTED) or 'none'}. Correct "
        "the name, or remove that row."
    )
