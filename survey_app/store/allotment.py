"""Handing out arms, versions and quota places. Each needs an exclusive transaction, so that they stay balanced."""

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

    @property
    def _counts(self) -> sa.ColumnElement[bool]:
        status = respondents.c.status
        may_finish = (status == "started") & (respondents.c.updated > self.held_since)
        return ~respondents.c.simulated & ((status == "complete") | may_finish)

    def arms(self, arms: Mapping[str, Arm]) -> dict[str, Level]:
        """The levels for the next respondent."""
        if not arms:
            return {}
        query = sa.select(respondents.c.arms, sa.func.count()).where(self._counts).group_by(respondents.c.arms)
        taken = {row[0]: row[1] for row in self.connection.execute(query)}
        return cells_of(arms)[neediest_cell(arms, taken, secrets.SystemRandom().random)]

    def version(self, versions: list[int], arms: Mapping[str, Level]) -> int:
        """The version least used by those with the same arms, so that no arm has tasks of its own."""
        in_cell = sa.func.sum(sa.case((self._counts & (respondents.c.arms == cell_key(arms)), 1), else_=0))
        in_all = sa.func.sum(sa.case((self._counts, 1), else_=0))
        query = sa.select(respondents.c.version, in_cell, in_all, sa.func.count()).where(~respondents.c.simulated)
        uses = {row[0]: tuple(row[1:]) for row in self.connection.execute(query.group_by(respondents.c.version))}
        return min(versions, key=lambda version: uses.get(version, (0, 0, 0)))

    def take_places(self, respondent: int, limits: Mapping[str, int]) -> bool:
        """Give the respondent a place in each of these quotas, and in no other, unless one is full."""
        for name, limit in limits.items():
            others = sa.select(sa.func.count()).select_from(places.join(respondents))
            others = others.where(places.c.quota == name, respondents.c.id != respondent, self._counts)
            if self.connection.execute(others).scalar_one() >= limit:
                return False
        self.connection.execute(places.delete().filter_by(respondent=respondent))
        for name in limits:
            self.connection.execute(places.insert(), {"respondent": respondent, "quota": name})
        return True
