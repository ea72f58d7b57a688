import pytest

from arena import ArenaError
from arena.entrants.resolve import resolve
from arena.entrants.spec import parse_spec


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("layered:n=32, layers=33", ("layered", None, {"n": "32", "layers": "33"})),
        ("my.py::Patient:factor=2", ("my.py", "Patient", {"factor": "2"})),
        (r"C:\data\roads.csv:order=random", (r"C:\data\roads.csv", None, {"order": "random"})),
        ("g.csv:delimiter=,,weight=a,b", ("g.csv", None, {"delimiter": ",", "weight": "a,b"})),
        ("exec:./agent --x=1", ("exec:./agent --x=1", None, {})),
    ],
)
def test_grammar(text, parts):
    spec = parse_spec(text)
    assert (spec.target, spec.member, spec.options) == parts


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("mcgreggor", "did you mean 'mcgregor'"),
        ("threshold:factr=2", "did you mean 'factor'"),
        ("threshold:factor=two", "factor must be a finite number"),
        ("threshold:2", "expected key=value"),
        ("threshold:factor=1,factor=2", "given twice"),
        ("chain", "is an adversary, but an agent is wanted"),
        ("mine.py", "there is no file 'mine.py'; did you mean 'mind.py'"),
        ("exec:no-such-program", "there is no program"),
    ],
)
def test_a_mistake_is_explained(write, spec, message):
    write("mind.py", "")
    with pytest.raises(ArenaError, match=message):
        resolve(spec, "agent")


def test_the_key_is_the_content_and_the_parameters(write):
    def key(spec):
        return resolve(spec, "agent").key

    assert key("threshold") == key("threshold:factor=2.0") != key("threshold:factor=3")
    assert key(write("a.py", "x = 1")) == key(write("b.py", "x = 1")) != key(write("c.py", "x = 2"))
    before = key(write("d.py", "import a"))
    write("a.py", "x = 3")
    assert key("d.py") != before
