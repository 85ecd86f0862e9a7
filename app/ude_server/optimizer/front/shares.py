"""The share of the candidates that each way of making them gets."""

from dataclasses import dataclass, field

import numpy as np

from ..records import Floats

WAYS = LOCAL, GLOBAL, BLEND, JUMP, SCOUT = "local", "global", "offspring", "jump", "drift"
"""Also the origins of their candidates."""
OPENING = np.array([0.9, 0.1, 0, 0])
FLOORS = np.array([0.6, 0.07, 0.03, 0.08])
"""Added to each way's part of the squared recent gains."""
MODELS_UNTIL, LEAST_MODELLED = 900, 0.1
"""The models cost the most. After so many results their share falls in proportion, down to this."""
SCOUTS_FROM, SCOUTS_BY, MOST_SCOUTS = 1000, 2000, 0.5
"""Between these numbers of results, the scouts' share rises from nothing to its most."""
RATE, USUAL_RATE, LUCKIEST = 0.1, 0.05, 3.0
"""Of the running means; and the most that one gain counts for, against the usual one."""


@dataclass
class Shares:
    """JSON data. Its list is replaced and never changed, so a shallow copy is a snapshot."""

    worths: list[float] = field(default_factory=lambda: [1.0, 0.3, 0.2, 0.1])
    """For each way but the scouts, a running mean of its gains over the usual gain."""
    usual: float = 0.0

    def chances(self, told: int, opening: bool, modelled: bool) -> Floats:
        shares = np.array(self.worths) ** 2
        shares = shares / (shares.sum() + 1e-300) + FLOORS
        if opening and modelled and told < MODELS_UNTIL:
            shares = OPENING.copy()
        most = modelled * max(MODELS_UNTIL / (told + 1), LEAST_MODELLED)
        if shares[:2].sum() > most * shares.sum():
            shares[:2] *= most / shares[:2].sum()
            shares[2:] *= (1 - most) / shares[2:].sum()
        scouts = MOST_SCOUTS * np.clip((told - SCOUTS_FROM) / (SCOUTS_BY - SCOUTS_FROM), 0, 1)
        scouts = scouts if modelled else MOST_SCOUTS
        return np.append((1 - scouts) * shares / shares.sum(), scouts)

    def learn(self, way: str, gain: float) -> None:
        worths, at = list(self.worths), WAYS.index(way)
        self.usual += USUAL_RATE * (min(gain, 10 * self.usual or gain) - self.usual)
        worths[at] += RATE * (min(gain / (self.usual + 1e-300), LUCKIEST) - worths[at])
        self.worths = worths
