"""Hill climbing that a random agent's luck does not lead astray."""

from collections.abc import Callable, Iterable, Iterator

from arena.scoring.sample import BLOCK
from arena.search.finds import Find, Lead
from arena.search.judge import Judge
from arena.search.trial import CEILING, Trial

#: Given the best candidate so far and its trial, if any, some others; None is a miss.
Propose = Callable[[Lead | None, Trial | None], Iterable[Lead | None]]

#: Episodes for a first look at each candidate.
GLANCE = 8
_GENERATIONS = 5
_FEWEST, _MOST = 4, 63


def climb(judge: Judge, start: Lead | None, propose: Propose, effort: float) -> Iterator[Find]:
    """Spend about `effort` decisions on improving `start`, and measure where that ends."""
    end = judge.spent + effort
    lead, trial = start, None
    if start is not None:
        (trial,) = judge.play([start.instance], _episodes(len(start.instance), effort / 10), True)
        yield Find.of(start, trial)
    while judge.spent < end and not (trial and trial.ratio == CEILING):
        brood = _brood(judge, propose(lead, trial), effort / _GENERATIONS, end)
        if brood:
            lead, trial = _select(judge, lead, trial, brood, effort / _GENERATIONS)
    if lead is not None and lead is not start:
        yield measure(judge, lead, effort / 5)


def measure(judge: Judge, lead: Lead, effort: float) -> Find:
    """By itself and on new coins."""
    episodes = max(2 * GLANCE, _episodes(len(lead.instance), effort))
    return Find.of(lead, judge.play([lead.instance], episodes, alone=True)[0])


def choose(judge: Judge, leads: list[Lead], effort: float) -> Lead:
    """The worst of these for the agent."""
    lead, _ = _select(judge, None, None, leads, effort)
    assert lead is not None
    return lead


def _episodes(edges: int, effort: float, most: int = 2 * BLOCK) -> int:
    """As many as the effort covers, in a power of two so that blocks of seeds are reused."""
    return min(most, 1 << int(max(GLANCE, effort / edges)).bit_length() - 1)


def _brood(judge: Judge, leads: Iterable[Lead | None], effort: float, end: float) -> list[Lead]:
    """Different candidates, enough for one batch."""
    target = judge.target
    room = effort / GLANCE / 2 if target.random else effort
    most = _MOST if target.local or not target.random else 15
    brood: dict[str, Lead] = {}
    for tries, lead in enumerate(leads):
        if lead is None or lead.instance.digest in brood:
            judge.pass_over()
        else:
            brood[lead.instance.digest] = lead
            room -= len(lead.instance)
        full = len(brood) >= most or (room <= 0 and len(brood) >= _FEWEST)
        if full or tries > 2 * _MOST or judge.spent >= end:
            break
    return list(brood.values())


def _select(
    judge: Judge, parent: Lead | None, trial: Trial | None, brood: list[Lead], effort: float
) -> tuple[Lead | None, Trial | None]:
    """The best of the brood, unless the parent is better. A tie goes to the child, to drift."""
    edges = sum(len(lead.instance) for lead in brood)
    most = BLOCK if judge.target.local else GLANCE
    trials = judge.play([lead.instance for lead in brood], _episodes(edges, effort / 2, most))
    ranked = sorted(zip(brood, trials, strict=True), key=_worth, reverse=True)
    if judge.target.random:
        # The best of many looks better than it is, so the first few meet again on new coins.
        rivals = [lead for lead, _ in ranked[: 1 + min(3, len(ranked) // 4)]]
        rivals += [parent] if parent else []
        edges = sum(len(lead.instance) for lead in rivals)
        episodes = max(2 * GLANCE, _episodes(edges, effort, 8 * most))
        trials = judge.play([lead.instance for lead in rivals], episodes)
        trial = trials[-1] if parent else None
        children = list(zip(rivals, trials, strict=True))[: -1 if parent else None]
        ranked = sorted(children, key=_worth, reverse=True)
    if trial is not None:
        gain, error = ranked[0][1].gain_over(trial)
        if gain < error - 1e-12 / trial.ratio:
            return parent, trial
    return ranked[0]


def _worth(played: tuple[Lead, Trial]) -> float:
    """Among equal ratios, the fewest edges."""
    return played[1].ratio * (1 - 1e-7) ** len(played[0].instance).bit_length()
