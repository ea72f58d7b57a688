"""The worst instances that long searches have found against the built-in agents.

Each is a recipe or a short list of edges in `recipes/`, whose first lines say how it was found.
"""

from pathlib import Path
from typing import Literal, get_args

import numpy as np

from arena import Adversary
from arena.datafiles.recipes import read_recipe, unfold
from arena.game import Instance

Victim = Literal[
    "tariff", "ensemble", "rounding", "rounding3", "guarded", "guarded-small", "learned"
]


class Found(Adversary):
    """What a long search found against a built-in agent; `rounding3` is `rounding:base=3`, and
    both `guarded` and `guarded-small` are `learned:guard=tariff`.
    """

    ranges = {"against": list(get_args(Victim))}

    def __init__(self, against: Victim = "tariff") -> None:
        (self.path,) = Path(__file__).with_name("recipes").glob(f"{against}.*")

    def edges(self, rng: np.random.Generator) -> Instance:
        if self.path.suffix == ".csv":
            return Instance.from_rows(np.loadtxt(self.path, delimiter=","))
        return unfold(read_recipe(self.path))
