from pathlib import Path

import pytest

import arena
from arena_adversaries.found import Found

RECIPES = Path(__file__).parents[2] / "adversaries" / "recipes"


def test_every_recipe_can_be_named():
    assert {path.stem for path in RECIPES.iterdir()} == set(Found.ranges["against"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "agent", "share"),
    [
        ("tariff", "tariff", 0.899),
        ("ensemble", "ensemble", 0.827),
        ("rounding", "rounding", 0.98),
        ("rounding3", "rounding:base=3", 0.94),
        ("guarded", "learned:guard=tariff", 0.75),
        ("guarded-small", "learned:guard=tariff", 0.55),
    ],
)
def test_a_recipe_takes_its_agent_this_near_to_its_proof(name, agent, share):
    cell = arena.evaluate(agent, f"found:against={name}", episodes=12)
    assert share * arena.prove(agent).proved < cell.ratio
    assert cell.low < arena.prove(agent).proved


def test_the_falling_path_leaves_learned_with_its_last_edge():
    path = Found("learned").edges(None)
    alternate = path.weight[::2].sum()
    ratio = arena.evaluate("learned", "found:against=learned").ratio
    assert ratio == pytest.approx(alternate / path.weight[-1])
    assert ratio > 1e6
