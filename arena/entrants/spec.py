"""The grammar of a spec: `target[::Class][:key=value,…]`, or `exec:COMMAND`."""

import re
from dataclasses import dataclass, field

from arena.errors import ArenaError

PROGRAM = "exec:"

# Options start at the first `:key=`, so the colon of a Windows drive stays in the target.
_SPEC = re.compile(
    r"(?P<target>.*?)(?:::(?P<member>\w+))?(?::\s*(?P<options>[\w-]+\s*=.*))?", re.DOTALL
)
# A comma belongs to a value unless another `key=` follows it.
_NEXT_OPTION = re.compile(r",\s*(?=[\w-]+\s*=)")


@dataclass(frozen=True)
class Spec:
    """`target` is a registered name or a path; `member` is a class in that file."""

    text: str
    target: str
    member: str | None = None
    options: dict[str, str] = field(default_factory=dict)


def parse_spec(text: str) -> Spec:
    """Split a spec into its parts, leaving the options' values as text."""
    text = text.strip()
    if text.startswith(PROGRAM):
        return Spec(text, text)
    parts = _SPEC.fullmatch(text)
    if parts is None or not parts["target"]:
        raise ArenaError(f"the spec {text!r} names nothing; write a name or a path")
    options: dict[str, str] = {}
    for option in _NEXT_OPTION.split(parts["options"]) if parts["options"] else ():
        key, _, value = option.partition("=")
        key = key.strip().replace("-", "_")
        if key in options:
            raise ArenaError(f"{text}: the option {key!r} is given twice")
        options[key] = value.strip(" ") or value
    return Spec(text, parts["target"].strip(), parts["member"], options)
