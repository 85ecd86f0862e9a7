"""The optimizer: it shares each ask among the ways of making candidates, and learns which pay."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..auto.opening import design
from ..base import Optimizer, Problem
from ..population import Population, Store
from ..records import Candidates, Floats, Ints, Members, Results, State
from . import breeding, fitting
from .archive import SHRINK, Archive
from .flights import REMEMBERED, Flights
from .scouts import Scouts
from .shares import BLEND, GLOBAL, JUMP, LOCAL, SCOUT, WAYS, Shares
from .steps import Stepper, doubt_after
from .survey import Survey
from .trials import Step

FORMAT = 1
MOST_FEATURES = 100
"""With more there are no models."""
MOST_FITS, MOST_PER_FIT = 8, 8
"""One ask fits so many models, and each gives so many candidates. The rest need none."""
LARGEST_DESIGN = 100
"""Also the most points around a start. Any more are spread over the box."""


@dataclass
class Design:
    """JSON data."""

    seed: int
    made: int = 0
    has_start: bool = False
    """Whether the user brought the run's first point."""


class FrontSearch(Optimizer):
    def __init__(self, problem: Problem, store: Store, seed: int) -> None:
        super().__init__(problem, store, seed)
        self.population = Population(
            store, self.space.dimension, problem.constraints, problem.objectives
        )
        self.archive, self.flights = Archive(problem, store), Flights(self.space, store)
        self.stepper = Stepper(problem, self.archive, self.rng)
        self.scouts = Scouts(self.space, store, self.rng)
        self.design, self.shares = Design(int(self.rng.integers(2**31))), Shares()
        self._notes: dict[int, State] = {}
        """On the candidates of the ask that is under way."""

    def ask(self, count: int) -> Candidates:
        self._notes = {}
        with np.errstate(all="ignore"):
            batch = super().ask(count)
        self.flights.start(batch, self._notes)
        return batch

    def adopt(self, points: Floats, origin: str) -> Candidates:
        batch = super().adopt(points, origin)
        self.design.has_start |= 0 in batch.ids
        self.flights.start(batch, {id_: {} for id_ in batch.ids[-REMEMBERED:].tolist()})
        return batch

    def judge(self, candidates: Candidates, values: Floats, constraints: Floats | None) -> Results:
        """`values` has a column for each objective. A success is not dominated by its parent."""
        values = values.reshape(len(candidates), self.problem.objectives)
        first = np.where(np.isfinite(values).all(axis=1), values[:, 0], np.nan)
        results = super().judge(candidates, first, constraints)
        values = np.where(results.selectable[:, None], values, np.nan)
        level = results.violations == candidates.parent_violations
        if level.any():
            ours, theirs = values[level], self.population.store.get(candidates.parents[level])
            worse, better = ours > theirs.objectives, ours < theirs.objectives
            results.successes[level] = better.any(axis=1) | ~worse.any(axis=1)
        return replace(results, further=values[:, 1:])

    def withdraw(self, members: Members) -> None:
        super().withdraw(members)
        if len(members):
            self.scouts.forget()
            with np.errstate(all="ignore"):
                self.archive.remove(members.ids, self.created)

    def disregard(self, ids: Ints) -> None:
        self.flights.forget(set(ids.tolist()))

    def histories(self) -> dict[str, list[float]]:
        return {}

    def bytes_held(self) -> int:
        return super().bytes_held() + self.archive.bytes_held()

    def state(self) -> State:
        return super().state() | {
            "format": FORMAT,
            "design": dict(vars(self.design)),
            "shares": dict(vars(self.shares)),
            "archive": self.archive.state(),
            "flights": self.flights.state(),
            "stepper": self.stepper.state(),
            "scouts": self.scouts.state(),
        }

    def restore(self, state: State) -> None:
        if state["format"] != FORMAT:
            raise ValueError(f"this release cannot read format {state['format']} of auto's state")
        super().restore(state)
        self.design, self.shares = Design(**state["design"]), Shares(**state["shares"])
        self.archive.restore(state["archive"])
        self.flights.restore(state["flights"])
        self.stepper.restore(state["stepper"])
        self.scouts.restore(state["scouts"])

    def _propose(self, ids: Ints) -> Candidates:
        if not len(ids):
            return self._random(ids)
        archive, flights, size = self.archive, self.flights, self._design_size
        missing = max(size - len(archive) - len(flights.flying), 0)
        if len(archive) < max(3, size // 2) or missing >= len(ids):
            return self._designed(ids)
        batches, ids = [self._designed(ids[:missing])] if missing else [], ids[missing:]
        survey, modelled = Survey(archive), archive.features.size <= MOST_FEATURES
        chances = self.shares.chances(flights.told, fitting.is_opening(archive), modelled)
        counts = dict(zip(WAYS, self.rng.multinomial(len(ids), chances).tolist(), strict=True))
        if wanted := counts[LOCAL] + counts[GLOBAL]:
            stepped = self._stepped(survey, ids[:wanted], counts[GLOBAL])
            made = sum(map(len, stepped))
            batches, ids = batches + stepped, ids[made:]
            counts[BLEND] += int(self.rng.binomial(wanted - made, 0.5))
        scouts, blends, jumps = np.split(ids, np.cumsum([counts[SCOUT], counts[BLEND]]))
        if len(scouts):
            batches.append(self._batch(scouts, self.scouts.propose(survey, scouts), None, SCOUT))
        for part, breed, way in (blends, breeding.blends, BLEND), (jumps, breeding.jumps, JUMP):
            if len(part):
                batches.append(self._batch(part, *breed(survey, self.rng, len(part)), way))
        return batches[0] if len(batches) == 1 else Candidates.join(batches)

    @property
    def _design_size(self) -> int:
        """A small budget has no room for a point for each parameter."""
        return min(self.space.dimension + 2, max((self.budget or 1000) // 4, 4), LARGEST_DESIGN)

    def _designed(self, ids: Ints) -> Candidates:
        rules, series = self.problem.rules, (self.design.seed, self.design.made, len(ids))
        near = self.design.has_start and self.design.made < LARGEST_DESIGN
        if near and 0 not in self.flights.failures:
            unit = design.around(self.flights.at([0])[0], *series, rules)
        else:
            unit = design.spread_out(*series, self._design_size, self.space.dimension)
            unit = design.within(rules, unit, self.rng) if rules else unit
            if not ids[0]:
                unit[0] = design.drawn_in(unit[0], rules)
        self.design.made += len(ids)
        self._notes |= {id_: {} for id_ in ids[-REMEMBERED:].tolist()}
        return self._batch(ids, unit, None, "design")

    def _stepped(self, survey: Survey, ids: Ints, wide: int) -> list[Candidates]:
        """For the first of these ids, about `wide` of them from wide regions."""
        flights, batches, count = self.flights, [], len(ids)
        for flight in flights.flying:
            if "guess" in flight:
                survey.believe(np.array(flight["guess"]))
        flying, failed = (
            flights.at([each["id"] for each in flights.flying]),
            flights.at(flights.failures),
        )
        per_fit = min(math.ceil(count / MOST_FITS), MOST_PER_FIT)
        for first in range(0, count, per_fit)[:MOST_FITS]:
            way = GLOBAL if first + per_fit / 2 > count - wide else LOCAL
            size = min(per_fit, count - first)
            if steps := self.stepper.steps(
                survey, size, way == GLOBAL, flying, failed, flights.told
            ):
                ours, ids = np.split(ids, [len(steps)])
                unit = np.array([step.unit for step in steps])
                parents = np.array([step.aim.makers[0] for step in steps])
                batches.append(self._batch(ours, unit, parents, way))
                flying = np.concatenate([flying, unit])
                notes = (self._note(survey, step) for step in steps)
                self._notes.update(zip(ours.tolist(), notes, strict=True))
        return batches

    def _note(self, survey: Survey, step: Step) -> State:
        aim, note = step.aim, {"guess": survey.unscaled(step.guess).tolist(), "length": step.length}
        if aim.is_end:
            return note
        makers = self.archive.members.ids[aim.makers].tolist()
        return note | {"makers": makers, "doubt": aim.doubt, "volume": float(aim.sides.prod())}

    def _batch(self, ids: Ints, unit: Floats, parents: Ints | None, origin: str) -> Candidates:
        """`parents` are rows of the archive. An inherited coordinate is the parent's to the bit."""
        points = self.space.from_unit(unit)
        batch = Candidates.without_parents(ids, points, self._groups(ids), origin)
        if parents is not None:
            members = self.archive.members.take(parents)
            batch.points = np.where(unit == self.archive.unit[parents], members.points, points)
            batch.parents[:] = members.ids
            batch.parent_values[:], batch.parent_violations[:] = members.values, members.violations
        return batch

    def _groups(self, ids: Ints) -> Ints:
        return np.zeros(len(ids), dtype=np.int64)

    def _learn(self, results: Results) -> None:
        done, scouted = results.selectable, results.candidates.origins == SCOUT
        with np.errstate(all="ignore"):
            if scouted.any():
                self.scouts.learn(results.take(scouted))
            doubts = self._appraise(results)
            self.archive.add(results.members().take(done), doubts[done])
        self.flights.land(results)

    def _appraise(self, results: Results) -> Ints:
        """Learn from what the results add to the front. Gives the doubt that each starts with."""
        made, doubts = results.candidates, np.zeros(len(results.values), dtype=np.int64)
        rows = [
            row for row, origin in enumerate(made.origins) if origin in WAYS and origin != SCOUT
        ]
        if not rows or not len(self.archive):
            return doubts
        survey, flights = Survey(self.archive), {each["id"]: each for each in self.flights.flying}
        values = np.nan_to_num(results.objectives * SHRINK)
        for row in rows[:REMEMBERED]:
            flight, way = flights.get(int(made.ids[row]), {}), made.origins[row]
            gain = hope = 0.0
            if not len(survey.front):
                gain = hope = float(results.successes[row])
            elif results.violations[row] == 0:
                pair = survey.scaled(np.array([values[row], flight.get("guess", values[row])]))
                gain, hope = survey.gains(pair, None, survey.stretched(pair[1])).tolist()
            if way == LOCAL and "guess" in flight:
                self.stepper.learn(flight["length"], gain, hope, len(flights))
            if "makers" in flight:
                doubts[row] = doubt_after(flight["doubt"], flight["volume"], gain)
                self.archive.doubt(flight["makers"], int(doubts[row]))
            self.shares.learn(way, gain)
        return doubts
