"""Registered names, found by scanning the packages that `arena.plugins` entry points name."""

import importlib
import inspect
import logging
import pkgutil
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

from arena.game.roles import Role, role_of

DISTRIBUTION = "matching-arena"
GROUP = "arena.plugins"


@dataclass
class Registry:
    """Entrant classes and board files by name."""

    classes: dict[Role, dict[str, type]] = field(
        default_factory=lambda: {"agent": {}, "adversary": {}}
    )
    boards: dict[str, Path] = field(default_factory=dict)

    def scan(self, package: ModuleType) -> None:
        """Add every entrant that the package's modules define, and every board file in it."""
        for module in _modules(package):
            for cls in defined_entrants(module):
                if (role := role_of(cls)) and not cls.__name__.startswith("_"):
                    self.classes[role].setdefault(registered_name(cls), cls)
        for folder in getattr(package, "__path__", ()):
            for path in sorted(Path(folder).glob("*.yaml")):
                self.boards.setdefault(path.stem, path)


@cache
def built_in() -> Registry:
    """What ships with the arena."""
    registry = Registry()
    for point in metadata.distribution(DISTRIBUTION).entry_points.select(group=GROUP):
        registry.scan(point.load())
    return registry


@cache
def third_party() -> Registry:
    """What other installed packages add. Scanning imports them, so it waits until needed."""
    registry = Registry()
    for point in sorted(metadata.entry_points(group=GROUP), key=lambda point: point.value):
        if point.dist is None or point.dist.name != DISTRIBUTION:
            try:
                registry.scan(importlib.import_module(point.module))
            except (Exception, SystemExit) as error:
                logging.getLogger("arena").warning("plug-in %s is left out: %r", point.value, error)
    return registry


def registered(role: Role) -> dict[str, type]:
    """Every class of a role. A built-in name cannot be taken over."""
    return dict(sorted((third_party().classes[role] | built_in().classes[role]).items()))


def registered_name(cls: type) -> str:
    """The class's own `name`, or else its name with hyphens: `MinIndex` is `min-index`."""
    name = vars(cls).get("name")
    if isinstance(name, str):
        return name
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()


def defined_entrants(module: ModuleType) -> list[type]:
    """The entrant classes that a module defines, as opposed to imports, and that can be built."""
    classes = dict.fromkeys(value for value in vars(module).values() if isinstance(value, type))
    return [
        cls
        for cls in classes
        if cls.__module__ == module.__name__ and role_of(cls) and not inspect.isabstract(cls)
    ]


def _modules(package: ModuleType) -> Iterator[ModuleType]:
    yield package
    for found in pkgutil.iter_modules(getattr(package, "__path__", [])):
        if not found.name.startswith("_"):
            yield from _modules(importlib.import_module(f"{package.__name__}.{found.name}"))
