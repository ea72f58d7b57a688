"""Never preempt. On unit weights the result is a maximal matching, so at least half of OPT."""

from arena import Agent, Guarantee, Offer


class Greedy(Agent):
    """Accept an edge when it has no conflict."""

    def decide(self, offer: Offer) -> bool:
        return not offer.conflicts

    def guarantee(self) -> Guarantee:
        return Guarantee(2.0, on="unit", needs_preemption=False)
