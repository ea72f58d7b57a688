"""What `arena attack` finds in a minute, beside what is known. It takes about a quarter of an hour.

python benchmarks/attacks.py [--seconds 60] [--only rounding]
"""

import argparse
import math
import tempfile
from pathlib import Path

from measuring import header, row

import arena

FILES = {
    "heaviest.py": """
def decide(offer):
    return offer.weight > 2 * max((edge.weight for edge in offer.conflicts), default=0)
""",
    "jitter.py": """
import random
def decide(offer):
    return offer.weight > random.uniform(1.5, 2) * offer.cost
""",
}
#: The agent, the restrictions, and its true ratio.
CASES = [
    ("mcgregor", {"max_edges": 30}, f"{3 + 2 * math.sqrt(2):.3f}"),
    *((f"threshold:factor={r}", {}, f"{r * (2 + 1 / (r - 1)):.3f}") for r in (1.3, 2.5, 4)),
    ("heaviest.py", {}, "unbounded"),
    ("jitter.py", {}, "unknown"),
    *((f"rounding:base={b}", {}, f"{2 * b * math.log(b) / (b - 2):.3f}") for b in (3, 4, 5.357, 8)),
    ("learned-guarded", {}, "at most 9"),
    ("learned", {}, "unknown"),
]


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description="Attack agents whose worst cases are known.")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--only", default="", help="attack only the agents whose names hold this")
    args = parser.parse_args()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    header("agent", "found", "95% interval", "edges", "true ratio")
    for name, restrictions, known in (case for case in CASES if args.only in case[0]):
        agent = folder / name if name in FILES else name
        found = arena.attack(agent, seconds=args.seconds, **restrictions)
        span = "exact" if found.low == found.high else f"{found.low:.3f}-{found.high:.3f}"
        ratio = f"{found.ratio:.4g}" + ", looks unbounded" * found.unbounded
        row(f"`{name}`", ratio, span, f"{len(found.edges):,}", known)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
