import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import arena
from arena.paper.formulas import layered_ratio
from arena.policy import load

EXAMPLES = Path(__file__).parents[2] / "examples"
POWER_LAW = "random:graph=power-law,weights=unit,n=60"


def ratios(training):
    return {row.name: row.ratio for row in training.board.agents}


def test_it_closes_the_gap_where_degrees_matter(write):
    found = ratios(arena.train(POWER_LAW, "p.npz", rounds=40, workers=1))
    best = min(ratio for name, ratio in found.items() if name != "p")
    assert (best - found["p"]) / (best - 1) > 0.15


def test_rounds_repeat_whatever_the_workers(write):
    for workers in (1, 2):
        arena.train(["karate", "trap"], f"{workers}.npz", rounds=2, workers=workers)
    assert Path("1.npz").read_bytes() == Path("2.npz").read_bytes()


def test_no_policy_beats_the_exact_value_of_layered(write):
    arena.train("layered:n=2,layers=4", "p.npz", rounds=30, workers=1)
    cell = arena.evaluate("p.npz", "layered:n=2,layers=4", episodes=2000)
    assert cell.ratio == pytest.approx(layered_ratio(2, 4), abs=0.015)


def test_the_objective_decides_what_is_improved(write):
    adversaries, found = ["chain:reject=1.01,accept=1.01", "spike:factor=1.2", "karate"], {}
    for objective in ("mean", "worst"):
        arena.train(adversaries, "p.npz", rounds=1, objective=objective, workers=1)
        found[objective] = [arena.evaluate("p.npz", x).ratio for x in adversaries]
    assert max(found["worst"]) <= max(found["mean"])


def test_the_command_saves_a_guarded_policy_a_curve_and_a_table(cli, write):
    mine = write("mine.py", "def edges(rng): return [(0, 1, 1), (1, 2, 1 + rng.random())]")
    words = (
        "--adversary",
        mine,
        "--out",
        "p.npz",
        "--guard",
        "1.5..2",
        "--rounds",
        2,
        "--workers",
        1,
    )
    result = cli("train", *words)
    assert re.search(r"\d=? +p +1\.\d+ .* 8\.000", result.out)
    assert "greedy" in result.out
    with Image.open("p.png") as picture:
        assert picture.width > 500


def test_a_checkpoint_survives_ctrl_c(start):
    process = start("train", "--adversary", "karate", "--out", "p.npz", "--seconds", 600)
    process.wait_until(Path("p.npz").exists)
    os.killpg(process.pid, signal.SIGINT)
    result = process.finish()
    assert (result.status, "Saved p.npz" in result.err) == (130, True)
    assert arena.evaluate(load("p.npz"), "karate").ratio < arena.evaluate("greedy", "karate").ratio


def test_a_missing_extra_is_named(write, monkeypatch):
    monkeypatch.setattr("arena.training.trainer.find_spec", lambda name: None)
    with pytest.raises(arena.ArenaError, match=r"pip install .*\[rl\]"):
        arena.train("random", "m.zip", algo="ppo")


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_ppo_learns(write, objective):
    pytest.importorskip("stable_baselines3")
    adversaries = ["random:weights=exponential,n=20", "random:n=10"]
    training = arena.train(
        adversaries, "m.zip", algo="ppo", rounds=6, objective=objective, workers=1
    )
    assert ratios(training)["m"] < 0.8 * ratios(training)["greedy"]


def example(name, *words):
    return subprocess.check_output([sys.executable, EXAMPLES / name, *words], text=True)


def test_the_ppo_example(write):
    pytest.importorskip("stable_baselines3")
    found = dict(line.split() for line in example("ppo.py", "20000").splitlines())
    assert float(found["ppo.zip"]) < 0.8 * float(found["greedy"])


def test_the_self_play_example(write):
    pytest.importorskip("pettingzoo")
    turns = re.findall(r"forced (\S+), and now gets (\S+)", example("self_play.py", "2"))
    assert len(turns) == 2
    assert all(float(before) > max(2, float(after)) for before, after in turns)
