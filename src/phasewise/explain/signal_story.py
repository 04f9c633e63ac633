"""Puts one signal's record around one moment into words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from phasewise.explain.moment import time_text
from phasewise.explain.onlooker import Standing
from phasewise.explain.sections import StoryPart
from phasewise.explain.signal_record import SignalRecord
from phasewise.simulation.trace import Decision
from phasewise.study.stored_trace import TracedDecision, overrule_text, request_text, value_text
from phasewise.text.spelling import plural

_LINES_BEFORE, _LINES_AFTER = 4, 3


class SignalStory:
    """Tells of the decision in force at `at_s`, and of what follows it up to `until_s`.

    `standing` is who stood at the signal then, if the run was repeated to see.
    """

    def __init__(
        self, record: SignalRecord, at_s: float, until_s: float, standing: Sequence[Standing] | None
    ) -> None:
        self._record, self._at_s, self._until_s, self._standing = record, at_s, until_s, standing
        self._trace = [row for row in record.trace if row.decision.time_s <= until_s]
        self._past = [row for row in self._trace if row.decision.time_s <= at_s]

    def sections(self) -> Iterator[StoryPart]:
        yield StoryPart("Who was waiting", list(self._waiting()) or ["No queue stood at its stop lines."])
        if self._past:
            asked = self._last_request()
            yield StoryPart("What the controller saw and weighed", self._weighed(asked))
            yield StoryPart("What it asked for", [self._request(asked)] if asked else ["Nothing yet."])
            yield StoryPart("What happened", list(self._outcome(asked)))
        elif self._record.trace:
            first_s = self._record.trace[0].decision.time_s
            yield StoryPart(
                "What it asked for", [f"Nothing yet: it was first asked at {time_text(first_s)}."]
            )
        else:
            yield StoryPart(
                "What it asked for", ["Nothing: no controller drove this signal. It ran its own program."]
            )
        told = self._decisions_around() if self._record.has_waits else self._lights_around()
        if lines := [line for line, _ in told]:
            yield StoryPart("Before and after", lines)
        phases = {phase for _, named in told for phase in named}
        phases |= {row.decision.shown_phase for row in self._last_request()}
        if phases:
            yield StoryPart(
                "Phases", [f"{phase}: {self._record.phase_text(phase)}" for phase in sorted(phases)]
            )

    def _last_request(self) -> list[TracedDecision]:
        """The rows of the controller's last answer: one, or one for each green of a plan."""
        asked = [row for row in self._past if row.decision.request]
        return [row for row in asked if row.decision.time_s == asked[-1].decision.time_s]

    def _waiting(self) -> Iterator[str]:
        for each in self._standing or ():
            if each.is_crossing:
                people = "1 person" if each.count == 1 else f"{each.count} people"
                yield f"{people} at crossing {each.place}, the longest for {each.longest_s:.0f} s."
            else:
                vehicles = plural(each.count, "vehicle")
                longest = f"vehicle {each.first} had stood for {each.longest_s:.0f} s"
                yield f"{vehicles} on lane {each.place}; {longest}."
        if not (self._past and self._record.has_waits):
            return
        decision = self._past[-1].decision
        if decision.waiting:
            when = time_text(decision.time_s)
            yield f"Waiting for green at {when}; a shared lane counts for each of its turns:"
            for wait_s, names in groupby(decision.waiting, decision.waiting.get):
                yield f"- for {wait_s:.0f} s: {'; '.join(names)}"
        elif not self._standing:
            yield f"Nobody was waiting for green at the decision at {time_text(decision.time_s)}."
        if decision.stalled_lanes:
            yield f"Unable to move although they had green: lanes {', '.join(decision.stalled_lanes)}."

    def _weighed(self, asked: Sequence[TracedDecision]) -> list[str]:
        values = asked[0].own_values if asked else {}
        return [f"{name}: {value_text(cell)}" for name, cell in values.items()] or [
            "It traced no values. A call such as self.trace(queues=queues) in decide() puts them here."
        ]

    def _request(self, asked: Sequence[TracedDecision]) -> str:
        answer = [row.decision for row in asked]
        return f"At {time_text(answer[0].time_s)} it {request_text(answer)}."

    def _outcome(self, asked: Sequence[TracedDecision]) -> Iterator[str]:
        decision = self._past[-1].decision
        if decision.request == "plan":
            yield "The signal ran the plan. The rules on waiting, such as the longest red, do not apply."
            yield from (
                f"Phase {x.decision.asked_phase}: {overrule_text(x.decision)}"
                for x in asked
                if x.decision.rule
            )
            return
        before = f"phase {decision.previous_phase}, which had been green for {decision.previous_green_s:g} s"
        is_change = decision.shown_phase != decision.previous_phase
        did = f"changed to phase {decision.shown_phase} from {before}" if is_change else f"kept {before}"
        how = "" if decision.request else ", without asking the controller,"
        yield f"At {time_text(decision.time_s)} the signal{how} {did}{'' if decision.rule else ', as asked'}."
        yield overrule_text(decision)
        if decision.closed_crossings:
            yield f"These crossings stayed red: {', '.join(decision.closed_crossings)}."
        if not decision.rule:
            yield from self._nearest_overrules()
        if counts := Counter(row.decision.rule for row in self._past if row.decision.rule):
            by_rule = ", ".join(f"{count} by {rule}" for rule, count in counts.most_common())
            yield f"Overrules at this signal so far: {by_rule}, in {plural(len(self._past), 'decision')}."

    def _nearest_overrules(self) -> Iterator[str]:
        earlier = [row.decision for row in self._past if row.decision.rule]
        later = [row.decision for row in self._trace[len(self._past) :] if row.decision.rule]
        for word, nearest in (("Earlier", earlier[-1:]), ("Later", later[:1])):
            yield from (f"{word}, at {time_text(each.time_s)}: {overrule_text(each)}" for each in nearest)

    def _decisions_around(self) -> list[tuple[str, set[int]]]:
        """A line for each spell of like decisions, with the phases that it names."""
        decisions = (row.decision for row in self._trace)
        spells = [
            list(spell) for _, spell in groupby(decisions, lambda x: (x.asked_phase, x.shown_phase, x.rule))
        ]
        lines = self._around([(spell[0].time_s, _spell_text(spell)) for spell in spells])
        return [(line, {spells[place][0].asked_phase, spells[place][0].shown_phase}) for place, line in lines]

    def _lights_around(self) -> list[tuple[str, set[int]]]:
        record = self._record
        texts = (
            (time_s, record.lights_text(state)) for time_s, state in record.lights if time_s <= self._until_s
        )
        changes = [next(alike) for _, alike in groupby(texts, lambda change: change[1])]
        return [(line, set()) for _, line in self._around(changes)]

    def _around(self, events: Sequence[tuple[float, str]]) -> list[tuple[int, str]]:
        """The positions and lines of the events near the moment, with a mark on the one in force."""
        now = sum(time_s <= self._at_s for time_s, _ in events) - 1
        return [
            (place, f"{'>' if place == now else '-'} {time_text(events[place][0])}: {events[place][1]}")
            for place in range(max(now - _LINES_BEFORE, 0), min(now + _LINES_AFTER + 1, len(events)))
        ]


def _spell_text(spell: Sequence[Decision]) -> str:
    first = spell[0]
    text = f"phase {first.shown_phase}, as asked"
    if first.rule:
        text = (
            f"phase {first.shown_phase} by the rule {first.rule}; it had asked for phase {first.asked_phase}"
        )
    return text + (
        f" ({len(spell)} decisions, the last at {spell[-1].time_s:.10g} s)" if len(spell) > 1 else ""
    )
