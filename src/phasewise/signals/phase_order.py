"""`signals.order: fixed`: the phases follow each other as in the network's program, and none is skipped."""

from collections.abc import Iterator

from phasewise.model.controller import Green, Plan
from phasewise.model.junction import Junction


class PhaseOrder:
    """A signal's place in its fixed cycle. The phase alone does not tell it, as a program may repeat one."""

    def __init__(self, junction: Junction) -> None:
        self._junction, self._cycle = junction, junction.fixed_order
        self._place = 0

    @property
    def phase(self) -> int:
        return self._cycle[self._place]

    def ahead(self) -> list[int]:
        """One whole cycle, from the next phase to the present one."""
        return [*self._cycle[self._place + 1 :], *self._cycle[: self._place + 1]]

    def way_to(self, phase: int) -> list[int]:
        """The phases up to and including that one; none if it is the present one."""
        ahead = self.ahead()
        return [] if phase == self.phase else ahead[: ahead.index(phase) + 1]

    def toward(self, phase: int) -> int:
        """What a request for a phase comes to: to stay, or to move on by one."""
        return phase if phase == self.phase else self.ahead()[0]

    def move_to(self, phase: int) -> None:
        self._place = (self._place + len(self.way_to(phase))) % len(self._cycle)

    def earliest_starts_s(self) -> Iterator[tuple[int, float]]:
        """Each phase ahead, with how soon it can be green if those before it get the minimum green."""
        junction, before, time_s = self._junction, self.phase, 0.0
        for phase in self.ahead():
            time_s += junction.change_s(before, phase)
            yield phase, time_s
            before, time_s = phase, time_s + junction.min_green_s

    def follow(self, plan: Plan) -> Iterator[tuple[Green, Green]]:
        """Move through a plan from its first green, giving each phase that it skips a minimum green.

        Each green comes with the one that the plan asked for at that point.
        """
        first_place = self._place
        for green in plan.greens:
            yield from self._fillers(self.way_to(green.phase)[:-1], green)
            yield green, green
            self.move_to(green.phase)
        if plan.cycles != 1 or plan.logic != "static":
            # The plan starts again, so it must also come round to its first green in order.
            skipped = self.ahead()[: max((first_place - self._place) % len(self._cycle) - 1, 0)]
            yield from self._fillers(skipped, plan.greens[0])
            self._place = (self._place + len(skipped)) % len(self._cycle)

    def _fillers(self, phases: list[int], asked: Green) -> Iterator[tuple[Green, Green]]:
        return ((Green(phase, self._junction.min_green_s), asked) for phase in phases)
