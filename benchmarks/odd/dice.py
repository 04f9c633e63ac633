"""The random choices that make one scenario."""

from collections.abc import Collection, Mapping, Sequence
from random import Random
from typing import TypeVar

Choice = TypeVar("Choice")


class Dice:
    """Draws a scenario's traits, and remembers them.

    Each draw has a stream of its own, by its name. A trait can so be left out, to see whether it causes a
    fault, or a new one be added, without changing the other traits of a seed.
    """

    def __init__(self, seed: int, without: Collection[str] = ()) -> None:
        self.seed = seed
        self.traits: list[str] = []
        self._without = without

    def stream(self, name: str) -> Random:
        """Random numbers for details that are not worth a trait."""
        return Random(f"{self.seed} {name}")

    def has(self, trait: str, chance: float) -> bool:
        return self.value(trait, chance, [True]) is not None

    def value(self, trait: str, chance: float, values: Sequence[Choice]) -> Choice | None:
        """One of the values if the scenario has the trait, and otherwise None."""
        stream = self.stream(trait)
        if stream.random() >= chance or trait in self._without:
            return None
        value = stream.choice(values)
        text = trait if value is True else f"{trait}={value}"
        if text not in self.traits:
            self.traits.append(text)
        return value

    def options(self, chance: float, choices: Mapping[str, Sequence[object]]) -> dict[str, object]:
        """Some of the options, each with one of its values."""
        drawn = {name: self.value(name, chance, values) for name, values in choices.items()}
        return {name: value for name, value in drawn.items() if value is not None}
