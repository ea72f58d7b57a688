"""What each method of the attack contributes: the ratio that is found when it is left out.

No option switches a method off, so this script patches the schedule. It takes some minutes.
"""

from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import attack_suite as suite
import memory_suite
from attacks import from_nothing
from measuring import header, row

import arena
from arena.search.approaches import approaches

DECISIONS = 2e6
#: The name of each case, its agent, and further terms of the attack.
CASES = [
    ("`mcgregor`, 30 edges", "mcgregor", {"max_edges": 30}),
    ("`rounding`", "rounding", {}),
    ("`rounding`, 100 edges", "rounding", {"max_edges": 100}),
    ("`PlainTariff`", suite.PlainTariff(), {}),
    ("`TwoRules`", suite.TwoRules(), {}),
    ("`Jitter`", suite.Jitter(), {}),
    ("`Jitter:once=true`", suite.Jitter(once=True), {}),
    ("`EitherRule`", suite.EitherRule(), {}),
    ("`Wary`", suite.Wary(), {}),
    ("`Heaviest`", suite.Heaviest(), {}),
    ("`Remembering`", suite.Remembering(), {}),
    ("`Degrees`", memory_suite.Degrees(), {}),
    ("`ensemble`", "ensemble", {}),
    ("`learned-guarded`", "learned-guarded", {}),
    ("`greedy`, `tariff` guard", "greedy", {"guard": "tariff"}),
    ("`learned`, `tariff` guard", "learned", {"guard": "tariff"}),
    ("`coin`, unit weights", "coin", {"unit": True}),
]
METHODS = ["towers", "measured steps", "annealing", "draining", "tuning", "editing"]


def ratios(index: int) -> list[str]:
    (_, agent, terms), found = CASES[index], []
    for left_out in (None, *METHODS):

        def others(*arguments, left_out=left_out):
            return [x for x in approaches(*arguments) if x.method != left_out]

        with patch("arena.search.schedule.approaches", others), from_nothing():
            found.append(arena.attack(agent, decisions=DECISIONS, workers=1, **terms))
    return [f"{one.ratio:,.2f}" for one in found]


if __name__ == "__main__":
    header("agent", "all methods", *(f"no {method}" for method in METHODS))
    with ProcessPoolExecutor() as pool:
        for (name, _, _), cells in zip(CASES, pool.map(ratios, range(len(CASES))), strict=True):
            row(name, *cells)
