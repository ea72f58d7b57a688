"""The end of a search: which instance is the best, and whether its ratio has a bound."""

from contextlib import suppress

import numpy as np

from arena.game import Instance
from arena.scoring.sample import BLOCK
from arena.search.candidates import CEILING, HIGH, Estimate
from arena.search.climbing import episodes_for, hardest
from arena.search.evaluator import FEWEST_EPISODES, AgentFailed, Evaluator, OutOfBudget
from arena.search.schedule import Search
from arena.search.tuning import shipped

_FINALISTS, _HOPEFULS = 3, 3
#: Each pair is a number of edges, and the factor that four times the edges must bring from there
#: on, for a ratio to look unbounded. Linear growth brings nearly 4.
_GROWTHS = (150, 3.0), (1000, 1.25)


def choose(search: Search, evaluator: Evaluator, effort: float) -> Estimate:
    """The best of all. The leader may only have been lucky, so the first few meet again.

    The instances of `found` compete too, as far as the effort covers them.
    """
    finalists, target = search.found.ranked(), search.target
    with suppress(OutOfBudget):
        if not (search.finished or search.recipes_only):
            rivals = shipped(evaluator)
            costs = np.cumsum([len(one.instance) for one in rivals]) * 3 * target.episodes
            finalists += hardest(evaluator, rivals[: int((costs <= effort).sum())], effort / 2)
    # A large instance has had few episodes, so its score may be far below its ratio.
    finalists.sort(key=lambda one: -one.merit)
    finalists[_FINALISTS:] = sorted(finalists[_FINALISTS:], key=lambda one: one.share)[:_HOPEFULS]
    with suppress(OutOfBudget):
        for index, one in enumerate(finalists):
            if target.noisy and (measured := evaluator.exactly(one.candidate.instance)):
                finalists[index] = Estimate.of(one.candidate, measured)
    best = max(finalists, key=lambda one: one.merit)
    finalists = [one for one in finalists if one.ratio > 0.9 * best.score]
    sampled = [one for one in finalists if one.episodes > 1]
    with suppress(OutOfBudget):
        if sampled and finalists[1:]:
            left = effort - evaluator.spent
            episodes = episodes_for([one.candidate for one in sampled], left, 32 * BLOCK)
            again = evaluator.measure([one.candidate.instance for one in sampled], episodes, True)
            pairs = zip(sampled, again, strict=True)
            finalists = [one for one in finalists if one.episodes == 1]
            finalists += [one.pooled(Estimate.of(one.candidate, new)) for one, new in pairs]
    return max(finalists, key=lambda one: one.merit)


def looks_unbounded(search: Search, instance: Instance, ratio: float) -> bool:
    """Whether the ratio is at the search's ceiling, or grows with the instance's length.

    `ratio` should be from many episodes. The search's few may all have missed a rare good one.
    """
    if search.target.proved < np.inf:
        return False
    if max(ratio, search.found.ranked()[0].ratio) >= CEILING:
        return ratio > CEILING / 4
    growths = [growth for edges, growth in _GROWTHS if len(instance) >= edges]
    if ratio < HIGH or not growths:
        return False

    def best_within(edges: int) -> float:
        ends = [instance.take(np.arange(edges)), instance.take(np.arange(-edges, 0))]
        ends = list(filter(search.target.allows, ends))
        measured = Evaluator(search.target, 0).measure(ends, FEWEST_EPISODES, alone=True)
        return max([search.found.score(edges), *(end.ratio for end in measured)])

    try:
        quarter, sixteenth = best_within(len(instance) // 4), best_within(len(instance) // 16)
    except AgentFailed:
        return False
    return ratio > min(growths) * quarter and quarter > 1.25 * sixteenth
