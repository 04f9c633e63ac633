"""Puts the chain of a locked run into words."""

from collections.abc import Iterator, Mapping, Sequence

from phasewise.explain.chain import STUCK_S, Chain, Waiter
from phasewise.explain.moment import time_text
from phasewise.explain.obstacles import Cause
from phasewise.explain.sections import StoryPart
from phasewise.sumo.lane_ids import edge_of, is_internal
from phasewise.text.spelling import plural

_WAITS_FOR = {
    Cause.QUEUE: "is behind vehicle {vehicle}",
    Cause.LANE_CHANGE: "must change to lane {place}, where vehicle {vehicle} is in the way",
    Cause.LIGHT: "has had no green from signal {place}",
    Cause.FOE_IN_JUNCTION: "is blocked by vehicle {vehicle}, which stands across its path in the junction",
    Cause.PEOPLE: "gives way to people on crossing {place}",
    Cause.FULL_EXIT: "has no room on its exit {place}, where the queue ends with vehicle {vehicle}",
    Cause.GIVING_WAY: "gives way and finds no gap in the traffic{origin}",
    Cause.UNKNOWN: "stands although nothing was found in its way",
}
_STARVED_BY = {
    Cause.LIGHT: "the light: a green for it would clear the chain",
    Cause.FULL_EXIT: "a queue beyond the junction, which moves but is full again whenever the driver may go",
    Cause.PEOPLE: "a stream of people: it needs a green without them",
    Cause.GIVING_WAY: "traffic that has priority: it needs a gap, or a green of its own",
}


def lock_sections(chain: Chain | None, lock_s: float, arrivals_s: Mapping[str, float]) -> Iterator[StoryPart]:
    """The verdict on a lock, and its chain. The whole run's arrivals, by vehicle, tell how it ended."""
    if chain is None:
        yield StoryPart(
            "The lock", [f"The stored run locked at {time_text(lock_s)}, but the repeat did not."]
        )
        return
    first = chain.waiters[0]
    opening = (
        f"The run locked at {time_text(lock_s)}, when vehicle {first.vehicle} stopped {_place(first.lane)}. "
        f"Ten minutes later {plural(chain.stuck, 'vehicle')} had not moved for {STUCK_S:g} s or more."
    )
    if chain.ring_from is None:
        verdict = _open_end(chain)
    else:
        ring = chain.waiters[chain.ring_from :]
        verdict = _ring(ring, has_cleared=any(each.vehicle in arrivals_s for each in ring))
    ending = ""
    if first.vehicle in arrivals_s:
        ending = f"Vehicle {first.vehicle} got away, and arrived at {time_text(arrivals_s[first.vehicle])}."
    yield StoryPart("The lock", [opening, verdict, ending])
    yield StoryPart("Who waits for whom", list(_steps(chain)))


def _ring(ring: Sequence[Waiter], *, has_cleared: bool) -> str:
    facts = (
        f"each of {len(ring)} vehicles waits for the next, and none of them has moved for "
        f"{min(each.standing_s for each in ring):.0f} s"
    )
    if has_cleared:
        return f"It is a ring: {facts}. It broke up later, as by a teleport or a new route."
    return f"It is a ring that can never clear: {facts}. No light can help once it has formed."


def _open_end(chain: Chain) -> str:
    last = chain.waiters[-1]
    cause, other = last.obstacle.cause, last.obstacle.vehicle
    if chain.end_is_at_stop:
        return f"It is no ring. The chain ends at vehicle {other}, which is making a planned stop."
    if cause is Cause.UNKNOWN:
        return f"No ring was found. The chain ends at vehicle {last.vehicle}, for an unknown reason."
    by = _STARVED_BY.get(cause, "traffic that still moves, but never leaves it room")
    return f"It is no ring, but one starved driver. Vehicle {last.vehicle} is held by {by}."


def _steps(chain: Chain) -> Iterator[str]:
    """A line for each waiter, but one for a whole queue."""
    waiters, start, number, ring_number = chain.waiters, 0, 0, None
    while start < len(waiters):
        end = start + 1
        while end < len(waiters) and end != chain.ring_from and _both_queue(waiters[end - 1], waiters[end]):
            end += 1
        number += 1
        ring_number = number if start == chain.ring_from else ring_number
        waiter, obstacle = waiters[start], waiters[end - 1].obstacle
        origin = f" from {obstacle.place}" if obstacle.place else ""
        waits = _WAITS_FOR[obstacle.cause].format(
            vehicle=obstacle.vehicle, place=obstacle.place, origin=origin
        )
        if end - start > 1:
            waits = f"is in a queue, {plural(end - start, 'place')} behind vehicle {obstacle.vehicle}"
        closing = f" The ring closes at {ring_number}." if ring_number and end == len(waiters) else ""
        who = f"Vehicle {waiter.vehicle} ({waiter.standing_s:.0f} s {_place(waiter.lane)})"
        yield f"{number}. {who} {waits}.{closing}"
        start = end


def _both_queue(one: Waiter, other: Waiter) -> bool:
    return one.obstacle.cause is other.obstacle.cause is Cause.QUEUE and one.lane == other.lane


def _place(lane: str) -> str:
    if not lane:
        return "on the road"
    return f"in junction {edge_of(edge_of(lane))[1:]}, on {lane}" if is_internal(lane) else f"on lane {lane}"
