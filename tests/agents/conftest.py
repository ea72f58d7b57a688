import numpy as np
import pytest

from arena.entrants.resolve import resolve
from arena.game import Instance
from arena.game.episode import play_fixed


@pytest.fixture
def taken():
    """The indices of the rows that an agent takes, in an episode for each seed."""

    def play(spec, rows, seeds=1):
        agent, instance, episodes = resolve(spec, "agent").build(), Instance.from_rows(rows), []
        for seed in range(seeds):
            agent.reset(np.random.default_rng(seed))
            episodes.append(play_fixed(agent.decide, instance).taken.tolist())
        return episodes

    return play
