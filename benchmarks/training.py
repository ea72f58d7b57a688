"""What a minute of `arena train` gains over the best threshold, on seeds it never trained on."""

import math
import tempfile
from pathlib import Path

from measuring import header, row

import arena
from arena.scoring.scores import mean_gap
from arena.tournament.board import load_board

CASES = [
    ("random:graph=power-law,weights=unit", "cma"),
    ("random:weights=unit", "cma"),
    ("random:weights=exponential", "ppo"),
]
FACTORS = (0.5, 0.9, 0.999, 1, 1.05, 1.1, 1.25)


def gains(folder: Path) -> None:
    header("adversary", "method", "greedy", "best threshold", "trained", "gap closed")
    for adversary, algo in CASES:
        path = folder / ("policy.npz" if algo == "cma" else "policy.zip")
        arena.train(adversary, path, algo=algo)
        agents = [path, "greedy", *(f"threshold:factor={factor}" for factor in FACTORS)]
        cells = (arena.evaluate(a, adversary, episodes=512, seed=1, trust=True) for a in agents)
        trained, greedy, *thresholds = (cell.ratio for cell in cells)
        best = min(thresholds)
        ratios = (f"{ratio:.4f}" for ratio in (greedy, best, trained))
        row(f"`{adversary}`", algo, *ratios, f"{(best - trained) / (best - 1):.0%}")


def shipped() -> None:
    """Both agents of a pair meet the same instances, so the difference has little noise."""
    adversaries = load_board("typical").settings.adversaries
    header("on `typical`", "lower by", "95% margin")
    for pair in (("learned", "threshold:factor=1"), ("learned-guarded", "mcgregor")):
        samples = ([arena.evaluate(a, x)._sample for x in adversaries] for a in pair)
        gap, margin = mean_gap(*samples)
        row("`{}` than `{}`".format(*pair), f"{-math.expm1(-gap):.2%}", f"{margin:.2%}")


if __name__ == "__main__":
    shipped()
    with tempfile.TemporaryDirectory() as scratch:
        gains(Path(scratch))
