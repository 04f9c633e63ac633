"""The rules by which a signal overrules its controller, under the names that a run reports."""

from collections import Counter
from enum import StrEnum

NOTABLE_SHARE = 0.25
"""From this share of the changes of phase on, the figures say as much of the rules as of the controller."""
NOTABLE_COUNT = 10
"""Fewer overrules than this say nothing, whatever their share."""


class Rule(StrEnum):
    """A value of the column `rule` in decisions.csv."""

    MIN_GREEN = "min_green"
    LONGEST_RED = "longest_red"
    BLOCKED_GREEN = "blocked_green"
    OVERFLOWING_TURN = "overflowing_turn"
    CROSSING_CALL = "crossing_call"
    FIXED_ORDER = "fixed_order"
    PREEMPTION = "preemption"
    PERIMETER = "perimeter"
    FULL_RING = "full_ring"
    STUCK_QUEUE = "stuck_queue"

    @property
    def column(self) -> str:
        """The column of runs.csv that counts it."""
        return f"overrules_{self}"

    @property
    def meaning(self) -> str:
        """What has happened when the rule acts, as a clause for a sentence."""
        return _MEANINGS[self]


_MEANINGS = {
    Rule.MIN_GREEN: "the controller wanted a change before the interphase and minimum green were over",
    Rule.LONGEST_RED: "somebody would have waited beyond the longest red",
    Rule.BLOCKED_GREEN: "no vehicle could move on the green, while others waited",
    Rule.OVERFLOWING_TURN: "a turn that gives way was filling its short lane, and needed priority",
    Rule.CROSSING_CALL: "a crossing was kept red while somebody waited, or a crowd needed a longer green",
    Rule.FIXED_ORDER: "the order of phases is fixed, and the controller asked for one that was not the next",
    Rule.PREEMPTION: "an emergency vehicle was coming",
    Rule.PERIMETER: "the protected region held too many vehicles, so a turn into it was held red",
    Rule.FULL_RING: "the queues round a block were about to close into a ring, and so went first",
    Rule.STUCK_QUEUE: "a driver had long been stuck, so a queue in the way went first or a rival waited",
}


def overrule_notes(label: str, overrules: Counter[Rule], changes: int) -> list[str]:
    """A note if a controller was overruled often. It holds no count, so that all seeds share one note."""
    if overrules.total() < max(NOTABLE_COUNT, NOTABLE_SHARE * changes):
        return []
    rule = max(Rule, key=overrules.__getitem__)
    return [
        f"The signals overruled {label} in {NOTABLE_SHARE:.0%} or more of their changes, mostly by the rule "
        f"{rule}: {rule.meaning}. runs.csv counts the overrules by rule, and --trace keeps each one."
    ]
