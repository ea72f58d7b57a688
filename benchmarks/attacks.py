"""What `arena attack` finds from nothing, beside what is known. It takes about 15 minutes.

python benchmarks/attacks.py [--only rounding]
"""

import argparse
import math
from pathlib import Path
from unittest.mock import patch

from measuring import header, row

import arena
from arena.scoring.display import number_text

SUITE = Path(__file__).with_name("attack_suite.py")
MEMORY = Path(__file__).with_name("memory_suite.py")
#: The agent, the seconds, the most edges, and its bound where `arena prove` cannot give one.
CASES = [
    ("PlainTariff:classes=2", 120, None, 5.185),
    ("PlainTariff:classes=5", 120, None, 5.103),
    ("tariff", 60, None, None),
    ("ensemble", 30, None, None),
    ("PlainEnsemble", 120, None, 4.841),
    ("learned:guard=tariff", 30, None, None),
    *((f"rounding:base={base}", 60, None, None) for base in (3, 4, 5.357, 8)),
    ("rounding", 20, 100, None),
    ("TwoRules", 30, None, None),
    ("Jitter", 60, None, None),
    ("Jitter:once=true", 60, None, None),
    ("Heaviest", 20, None, None),
    ("mcgregor", 20, 30, None),
    *((f"threshold:factor={factor}", 10, None, None) for factor in (1.3, 2.5, 4)),
    ("learned-guarded", 10, None, None),
    ("learned", 60, None, None),
]


def from_nothing():
    """Keep the shipped instances out of an attack's last choice."""
    return patch("arena.search.verdict.shipped", lambda evaluator: [])


def main() -> None:
    parser = argparse.ArgumentParser(description="Attack agents, and compare with their proofs.")
    parser.add_argument("--only", default="", help="attack only the agents whose names hold this")
    only = parser.parse_args().only
    header("agent", "seconds", "found", "95% interval", "edges", "at most", "share")
    for name, seconds, edges, bound in (case for case in CASES if only in case[0]):
        file = MEMORY if name == "PlainEnsemble" else SUITE
        agent = f"{file}::{name}" if name[0].isupper() else name
        with from_nothing():
            found = arena.attack(agent, seconds=seconds, **({"max_edges": edges} if edges else {}))
        bound = bound or arena.prove(agent).proved
        row(
            f"`{name}`" + f", {edges} edges" * bool(edges),
            str(seconds),
            f"{found.ratio:.4g}" + ", looks unbounded" * found.unbounded,
            "exact" if found.low == found.high else f"{found.low:.3f}-{found.high:.3f}",
            f"{len(found.edges):,}",
            *((number_text(bound, math.ceil), f"{found.ratio / bound:.1%}") if bound else ("", "")),
        )


if __name__ == "__main__":
    main()
