from collections import Counter

import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from arena import ArenaError

ID = "arena:OnlineMatching-v0"


def multigraph(seed):
    rng = np.random.default_rng(seed)
    u = rng.integers(8, size=25)
    weight = rng.choice([0, 1, 1, 2.5, 1e-9, 7e9], 25)
    return np.column_stack((u, (u + rng.integers(1, 8, size=25)) % 8, weight))


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("reward", ["share", "gain", "final"])
@pytest.mark.parametrize(
    ("adversary", "preemption"),
    [(multigraph(0), True), (multigraph(1), False), ([(0, 1, 0.0)], True), ("trap:rounds=3", True)],
    ids=["multigraph", "no preemption", "worthless", "adaptive"],
)
def test_it_matches_the_single_environment_step_for_step(mode, reward, adversary, preemption):
    options = {"adversary": adversary, "reward": reward, "preemption": preemption}
    native = gymnasium.make_vec(ID, 5, autoreset_mode=mode, groups=2, **options)
    singles = gymnasium.make_vec(ID, 5, "sync", {"autoreset_mode": mode}, **options)
    assert native.metadata["autoreset_mode"] == mode
    assert np.array_equal(native.reset(seed=0)[0], singles.reset(seed=0)[0])
    for actions in np.random.default_rng(0).integers(2, size=(80, 5)):
        (*ours, info), (*theirs, expected) = native.step(actions), singles.step(actions)
        assert np.array_equal(ours[0], theirs[0])
        assert np.allclose(ours[1:], theirs[1:], rtol=1e-12, atol=0)
        if ours[2].any():
            ratios = (x.get("final_info", x)["ratio"][ours[2]] for x in (info, expected))
            assert np.allclose(*ratios, rtol=1e-12)


def optima(steps, seed=0, **options):
    env, found = gymnasium.make_vec(ID, 64, **options), []
    env.reset(seed=seed)
    for _ in range(steps):
        *_, ended, _, info = env.step(np.ones(64, int))
        found += info["opt"][ended].tolist() if ended.any() else []
    return found


def test_the_pool_is_refreshed_and_follows_the_seed():
    options = {"adversary": "random:n=4", "reuse": 2}
    assert len(set(optima(400, **options))) > 2 * 256
    assert optima(40, 1, **options) == optima(40, 1, **options) != optima(40, 2, **options)


def test_a_mix_keeps_to_its_odds():
    mix = {"spike:length=3": 3, "trap:rounds=1": 1}
    counts = Counter(optima(200, adversary=mix))
    assert counts[4] / counts[2] == pytest.approx(3, rel=0.1)


def test_bad_actions_are_refused():
    env = gymnasium.make_vec(ID, 2)
    env.reset(seed=0)
    for actions in ([1], [0, 2], [0.5, 1]):
        with pytest.raises(ArenaError, match="expected 2 actions"):
            env.step(actions)
