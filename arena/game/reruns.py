"""Many episodes of one instance, for an agent that may well decide alike in all of them."""

from __future__ import annotations

import gc
from itertools import islice

from arena.game.episode import Decide, Episode, as_decision, play_fixed
from arena.game.failure import Failure, describe_offer
from arena.game.instance import Instance
from arena.game.matching import Offer

#: The offers of a longer instance would take over 150 MB.
MAX_RERUN_EDGES = 500_000


class Rerun:
    """Keeps the first episode's offers, and shows them again for as long as the answers agree.

    The agent is still asked about every edge of every episode. Equal decisions lead to equal
    offers, and making an offer takes several times as long as a simple agent's answer.
    """

    def __init__(self, instance: Instance, preemption: bool) -> None:
        self.instance, self._preemption = instance, preemption
        self._offers: list[Offer] = []
        self._answers: list[bool] = []
        self._first: Episode | None = None

    def play(self, decide: Decide) -> Episode:
        if self._first is None:
            self._first = self._record(decide)
            return self._first
        answers = iter(self._answers)
        try:
            for offer, before in zip(self._offers, answers, strict=False):
                answer = decide(offer)
                if answer is not before and as_decision(answer) is not before:
                    break
            else:
                return self._first
        except BaseException as error:
            index = len(self._answers) - len(list(answers)) - 1
            raise Failure.of("agent", error).at(describe_offer(index, offer)) from error
        return self._depart(decide, len(self._answers) - len(list(answers)) - 1)

    def _record(self, decide: Decide) -> Episode:
        keep_offer, keep_answer = self._offers.append, self._answers.append

        def recorded(offer: Offer) -> bool:
            answer = decide(offer)
            accept = answer is not False and (answer is True or as_decision(answer))
            keep_offer(offer)
            keep_answer(accept)
            return accept

        # The collector would walk the growing list again and again, and triple the time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return play_fixed(recorded, self.instance, self._preemption)
        finally:
            if collecting:
                gc.enable()

    def _depart(self, decide: Decide, index: int) -> Episode:
        """Finish an episode in which the agent has just answered edge `index` the other way."""
        given = iter([*islice(self._answers, index), not self._answers[index]])

        def resumed(offer: Offer) -> object:
            answer = next(given, None)
            return decide(offer) if answer is None else answer

        return play_fixed(resumed, self.instance, self._preemption)
