"""What a board's attacks find against deterministic agents with memory. It takes 20 minutes.

The agents are trusted, which is quicker than the sandbox and gives the same attack.

The peer is a search that may copy the agent, which no attack on a black box can. It repeats every
cycle of up to three plain steps for 60 edges, and keeps the best.
"""

import copy
import itertools
import math

import memory_suite as suite
from measuring import header, row

import arena
from arena.game import Matching

AGENTS = [
    *("Duals", "CarefulDuals", "Grudge", "Regret", "Degrees", "Sunk", "RunningMean", "Thermostat"),
    *("HalfDuals", "Depth", "ThirdTime", "Alternating", "Fading", "Cooling"),
    *("Seniority", "Debt", "LopsidedDuals", "Streak", "Record", "Inherited"),
]
#: Whether the edge is to be taken, and whether it starts at the newer end of the last one taken.
STEPS = list(itertools.product((False, True), repeat=2))


def ratio_of_cycle(agent, cycle) -> float:
    agent.reset(None)
    matching, edges, ends, held = Matching(), [], (0, 1), 1.0

    def show(*edge) -> bool:
        edges.append(edge)
        return agent.decide(offer := matching.offer(*edge)) and matching.accept(offer)

    show(0, 1, held)
    steps = [*itertools.islice(itertools.cycle(cycle), 60), *STEPS[:2]]
    for leaf, (taken, newer) in enumerate(steps, 2):
        low, high = held * 1e-7, held * 1e7
        for _ in range(19):
            weight, twin = math.sqrt(low) * math.sqrt(high), copy.copy(agent)
            twin.at = agent.at.copy()
            accepts = twin.decide(matching.offer(ends[newer], leaf, weight))
            low, high = (low, weight) if accepts else (weight, high)
        if not 1e-120 < (weight := high if taken else low) < 1e120:
            break
        if show(ends[newer], leaf, weight):
            ends, held = (ends[newer], leaf), weight
    return arena.optimum(edges).weight / matching.weight


if __name__ == "__main__":
    header("agent", "found", "by copying the agent")
    cycles = [cycle for size in (1, 2, 3) for cycle in itertools.product(STEPS, repeat=size)]
    for name in AGENTS:
        board = {"agents": f"{suite.__file__}::{name}", "adversaries": "chain", "attack": 3e5}
        (found,) = arena.run(board, trust=True).agents
        known = max(ratio_of_cycle(getattr(suite, name)(), cycle) for cycle in cycles)
        shown = f"{found.ratio:.4g}" + ", looks unbounded" * found.unbounded
        row(f"`{name}`", shown, f"{known:.4g}")
