import pytest

import arena
from arena.datafiles.recipes import read_recipe, unfold
from arena.search.candidates import CEILING, Candidate
from arena.search.tuning import tune, tune_drains
from arena_adversaries.found import Found


def test_an_adversary_is_tuned_to_the_agent(evaluator_for):
    *_, found = tune(evaluator_for("threshold:factor=3"), "chain", None, 40, 60_000)
    assert 0.95 * 3 * (2 + 1 / 2) < found.ratio <= 3 * (2 + 1 / 2)


@pytest.mark.slow
def test_a_drain_takes_the_slack_from_a_guarded_agent(evaluator_for):
    agent, recipe = "learned:guard=tariff", read_recipe(Found("rounding3").path)
    recipe = recipe._replace(steps=recipe.steps[:6])
    start = Candidate(unfold(recipe), "a recipe", recipe=recipe)
    (found,) = tune_drains(evaluator_for(agent, random=True), start, 600, 40_000)
    assert unfold(found.candidate.recipe).digest == found.candidate.instance.digest
    before, after = (
        arena.evaluate(agent, x.instance, episodes=32) for x in (start, found.candidate)
    )
    assert after.low > before.high


def test_a_glance_at_an_adversary_turns_each_of_its_switches(evaluator_for):
    # Only a falling spike hurts an agent that takes everything.
    *_, found = tune(evaluator_for("coin:p=1"), "spike", None, 40, 1000)
    assert found.candidate.settings["falling"] and found.ratio == CEILING
