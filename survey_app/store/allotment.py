"""Handing out arms, versions and quota places. Each needs the store's turn, so that they stay balanced."""

import itertools
import json
import math
import secrets
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from choice.design.attributes import Level
from survey_app.questionnaire.fielding import Arm
from survey_app.store.schema import places, respondents

# Built once, since everybody waits while one of them runs.
_MAY_FINISH = (respondents.c.status == "started") & (respondents.c.updated > sa.bindparam("since"))
_COUNTS = ~respondents.c.simulated & ((respondents.c.status == "complete") | _MAY_FINISH)
_BY_CELL = sa.select(respondents.c.arms, sa.func.count()).where(_COUNTS).group_by(respondents.c.arms)
_BY_VERSION = (
    sa.select(
        respondents.c.version,
        sa.func.count(sa.case((_COUNTS & (respondents.c.arms == sa.bindparam("cell")), 1))),
        sa.func.count(sa.case((_COUNTS, 1))),
        sa.func.count(),
    )
    .where(~respondents.c.simulated)
    .group_by(respondents.c.version)
)
_OTHERS_IN_QUOTA = (
    sa.select(sa.func.count())
    .select_from(places.join(respondents))
    .where(places.c.quota == sa.bindparam("name"), respondents.c.id != sa.bindparam("number"), _COUNTS)
)


def cell_key(levels: Mapping[str, Level]) -> str:
    """A combination of arms' levels, as the store keeps it."""
    return json.dumps(dict(levels), sort_keys=True)


def cells_of(arms: Mapping[str, Arm]) -> dict[str, dict[str, Level]]:
    """Every combination of the arms' levels, by its key."""
    cells = (dict(zip(arms, cell, strict=True)) for cell in itertools.product(*(arm.levels for arm in arms.values())))
    return {cell_key(cell): cell for cell in cells}


def neediest_cell(arms: Mapping[str, Arm], taken: Mapping[str, int], chance: Callable[[], float]) -> str:
    """The combination furthest below its share. Ties go to the levels furthest below theirs, and then to `chance`."""
    cells = cells_of(arms)
    share = {(name, level): s for name, arm in arms.items() for level, s in zip(arm.levels, arm.shares, strict=True)}
    by_level: Counter[tuple[str, Level]] = Counter()
    for key, cell in cells.items():
        by_level.update(dict.fromkeys(cell.items(), taken.get(key, 0)))

    def fullness(key: str) -> tuple[float, float, float]:
        levels = cells[key].items()
        of_cell = (taken.get(key, 0) + 0.5) / math.prod(share[level] for level in levels)
        of_levels = sum((by_level[level] + 0.5) / share[level] for level in levels)
        return round(of_cell, 6), round(of_levels, 6), chance()

    return min(cells, key=fullness)


@dataclass(frozen=True)
class Allotment:
    """Counts the real respondents who have finished, or have been active since `held_since` and may still."""

    connection: sa.Connection
    held_since: float

    def arms(self, arms: Mapping[str, Arm]) -> dict[str, Level]:
        """The levels for the next respondent."""
        taken = {row[0]: row[1] for row in self.connection.execute(_BY_CELL, {"since": self.held_since})}
        return cells_of(arms)[neediest_cell(arms, taken, secrets.SystemRandom().random)]

    def version(self, versions: list[int], arms: Mapping[str, Level]) -> int:
        """The version least used by those with the same arms, so that no arm has tasks of its own."""
        counts = self.connection.execute(_BY_VERSION, {"since": self.held_since, "cell": cell_key(arms)}).all()
        uses = {version: (in_cell, in_all, ever) for version, in_cell, in_all, ever in counts}
        return min(versions, key=lambda version: uses.get(version, (0, 0, 0)))

    def has_room(self, respondent: int, quota: str, limit: int) -> bool:
        """Whether others hold fewer than `limit` places in the quota."""
        values = {"since": self.held_since, "name": quota, "number": respondent}
        return bool(self.connection.execute(_OTHERS_IN_QUOTA, values).scalar_one() < limit)
