import shutil
import subprocess
from pathlib import Path

import pytest

import arena

EXAMPLE = Path(__file__).parents[2] / "examples" / "threshold.cpp"


@pytest.fixture
def program(write):
    return lambda text: f"exec:python {write('program.py', text)}"


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_the_cpp_example_plays_as_the_built_in_does(write):
    subprocess.run(["g++", "-O1", "-o", "threshold", EXAMPLE], check=True)
    for adversary in ("chain:reject=1.5,accept=1.5", "karate", "trap"):
        specs = "exec:./threshold 1.5", "threshold:factor=1.5"
        ours, theirs = (arena.evaluate(spec, adversary, episodes=3) for spec in specs)
        assert ours.ratio == theirs.ratio


def test_a_random_program_is_given_its_seed(program):
    agent = program("""
        import random, sys
        print("agent random", flush=True)
        random.seed(input())
        for line in sys.stdin:
            print(int(random.random() < 0.5), flush=True)""")
    first, again, other = (arena.evaluate(agent, "chain", episodes=3, seed=x) for x in (0, 0, 1))
    assert first == again != other
    assert first.low < first.high


@pytest.mark.parametrize(
    "text",
    [
        "print('adversary', 'a b 1', 'b c 4', 'end', sep='\\n')",
        "print('adaptive')\nif input('a b 1\\n') == '1': input('b c 4\\n')\nprint('end')",
    ],
)
def test_adversaries(program, text):
    assert arena.evaluate("greedy", program(text), episodes=2).ratio == 4


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("print('hello')", "invalid", "wrote 'hello', not 'agent'"),
        ("print('agent', flush=True); input(); print('yes')", "invalid", "wrote 'yes', not 1 or 0"),
        ("print('agent'); raise SystemExit(3)", "error", "status 3"),
        ("print('agent', flush=True); input(); input()", "timeout", "on edge 1"),
    ],
)
def test_a_breach_of_the_protocol_is_explained(program, text, status, cause):
    cell = arena.evaluate(program(text), "chain")
    assert cell.status == status
    assert cause in cell.message
