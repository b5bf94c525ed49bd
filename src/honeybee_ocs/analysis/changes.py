"""What has changed since the earlier plan, and who has to be told."""

from collections.abc import Iterator
from typing import NamedTuple

from honeybee_ocs.errors import counted
from honeybee_ocs.population.planned_group import PlannedGroup
from honeybee_ocs.selection.plan import Plan


class Change(NamedTuple):
    """One group `before` and `after`. A new group has no before, and a dropped one no after."""

    before: PlannedGroup | None
    after: PlannedGroup | None

    @property
    def rearer(self) -> str:
        return next(filter(None, self)).rearer

    @property
    def concerned(self) -> list[str]:
        """The rearer, and each owner of whom other larvae or drones are wanted now."""
        before, after = map(_demands, self)
        owners = [owner for owner, *_ in sorted(before ^ after)]
        return list(dict.fromkeys(filter(None, [self.rearer, *owners])))


def _demands(group: PlannedGroup | None) -> set[tuple[str, str, str, int]]:
    """Return what a group needs of whom. A station's drones are there whoever comes."""
    if group is None:
        return set()
    larvae = {(group.dam_owner, "larvae", group.dam, group.size)}
    drones = {(group.mate_owner, "drones", group.mate, group.size)}
    return larvae | drones if group.path == "1b" else larvae


def changes(plan: Plan) -> list[Change]:
    earlier = plan.generation.earlier
    if earlier is None:
        return []
    rows = zip(earlier.of_rows, plan.planned_groups, strict=True)
    changed = [Change(old, new) for old, new in rows if old is None or old.task != new.task]
    return changed + [Change(old, None) for old in earlier.dropped]


def to_be_told(found: list[Change]) -> list[str]:
    return sorted({name for change in found for name in change.concerned}, key=str.casefold)


def change_lines(plan: Plan) -> Iterator[str]:
    """Yield the lines of the summary, if the plan starts from an earlier one."""
    earlier, found = plan.generation.earlier, changes(plan)
    if earlier is None:
        return
    if not found:
        yield f"No group has changed, so this is still version {plan.version} of the plan."
        return
    yield f"This is version {plan.version} of the plan. These groups differ from {earlier.version}:"
    for change in found:
        yield f"  {change.rearer or 'A group'}: {_described(change)}."
    if names := to_be_told(found):
        yield f"Tell {', '.join(names)}."


def _described(change: Change) -> str:
    before, after = change
    if before is None or after is None:
        group = next(filter(None, change))
        described = "group of {} with {} and {}".format(*_parts(group))
        return f"there is a new {described}" if after else f"the {described} is dropped"
    differences = zip(_parts(before), _parts(after), strict=True)
    changed = "; ".join(f"{new} instead of {old}" for old, new in differences if old != new)
    return (
        changed
        if before.size != after.size
        else f"the {counted(after.size, 'queen')} get {changed}"
    )


def _parts(group: PlannedGroup) -> tuple[str, str, str]:
    station = f"{group.station} ({group.mate})" if group.station else f"of {group.mate}"
    mating = {
        "1b": f"drones of {_owned(group.mate, group.mate_owner)}",
        "4a": f"the station {station}",
        "open": "open mating",
    }
    dam = f"the dam {_owned(group.dam, group.dam_owner)}"
    return counted(group.size, "queen"), dam, mating[group.path]


def _owned(queen: str, owner: str) -> str:
    return f"{queen} ({owner})" if owner else queen
