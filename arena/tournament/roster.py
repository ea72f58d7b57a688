"""From the specs and patterns on boards to entrants with distinct names."""

import glob
import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arena.entrants.bundle import is_litter
from arena.entrants.entrant import Entrant
from arena.entrants.registry import built_in
from arena.entrants.resolve import AGENT_SUFFIXES, broken, name_of, path_of, resolve
from arena.entrants.spec import PROGRAM, Spec, parse_spec
from arena.errors import ArenaError, suggest
from arena.game.roles import Role
from arena.tournament.board import Board, Listing

MAX_ENTRANTS = 10_000
MAX_CELLS = 1_000_000
_PAPERWORK = (".md", ".pdf", ".doc", ".docx", ".yaml", ".yml", ".html", ".png", ".jpg", ".sqlite")


@dataclass(frozen=True)
class Entry:
    """An entrant on a board. `matched` says that a pattern found it, so nobody wrote its spec."""

    entrant: Entrant
    where: str
    path: Path | None
    matched: bool


@dataclass(frozen=True)
class _Wanted:
    listing: Listing
    spec: Spec | None = None
    path: Path | None = None
    matched: bool = False

    @property
    def suffix(self) -> str:
        """What the spec says after its target."""
        return self.spec.text.removeprefix(self.spec.target) if self.spec else ""

    @property
    def identity(self) -> tuple[object, ...]:
        if self.spec is None:
            return self.listing.role, id(self.listing.what)
        if self.path is not None:
            return self.listing.role, os.path.abspath(self.path), self.suffix
        base = self.listing.base if self.spec.target.startswith(PROGRAM) else None
        return self.listing.role, self.spec.text, base


def rosters(boards: Sequence[Board], private: Sequence[Path] = ()) -> list[list[Entry]]:
    """Each board's entrants. No submission is given another's files, a board or a private path."""
    own = {path.resolve() for path in (*private, *(b.path for b in boards if b.path))}
    wanted = [_wanted_by(board, own) for board in boards]
    hidden = own | {item.path.resolve() for items in wanted for item in items if item.path}
    entrants: dict[tuple[object, ...], Entrant] = {}
    for item in (item for items in wanted for item in items):
        if item.identity not in entrants:
            entrants[item.identity] = _resolve(item, hidden)
    return [_named(items, [entrants[item.identity] for item in items]) for items in wanted]


def adversaries_of(board: Board) -> list[Entrant]:
    """Without loading its agents."""
    listings = [listing for listing in board.listings if listing.role == "adversary"]
    (roster,) = rosters([replace(board, listings=(Listing("greedy", "agent"), *listings))])
    return [entry.entrant for entry in roster[1:]]


def _wanted_by(board: Board, own: set[Path]) -> list[_Wanted]:
    found: dict[tuple[object, ...], _Wanted] = {}
    for listing in board.listings:
        try:
            for item in _expand(listing, own):
                found.setdefault(item.identity, item)
                if len(found) > MAX_ENTRANTS:
                    raise ArenaError(f"a board may have at most {MAX_ENTRANTS:,} entrants")
        except ArenaError as error:
            raise ArenaError(f"{listing.where}{error}") from None
    counts = Counter(item.listing.role for item in found.values())
    for role, key in (("agent", "agents"), ("adversary", "adversaries")):
        if not counts[role]:  # type: ignore[index]
            raise ArenaError(f"{board.document.where((key,))}the board has no {role}")
    attacks = counts["agent"] if board.settings.attack else 0
    if counts["agent"] * (counts["adversary"] + attacks) > MAX_CELLS:
        raise ArenaError(f"{board.document.where()}a board may have at most {MAX_CELLS:,} cells")
    return list(found.values())


def _expand(listing: Listing, own: set[Path]) -> Iterator[_Wanted]:
    what, base = listing.what, listing.base
    if not isinstance(what, str | os.PathLike):
        yield _Wanted(listing)
        return
    spec = parse_spec(what) if isinstance(what, str) else Spec(os.fspath(what), os.fspath(what))
    if spec.target.startswith(PROGRAM) or spec.target in built_in().classes[listing.role]:
        yield _Wanted(listing, spec)
    elif (path := path_of(spec, base)) or not set("*?[") & set(spec.target):
        yield _Wanted(listing, spec, path)
    else:
        yield from _matches(listing, spec, own)


def _matches(listing: Listing, spec: Spec, own: set[Path]) -> Iterator[_Wanted]:
    base, suffix = listing.base, spec.text.removeprefix(spec.target)
    names = sorted(glob.glob(os.path.expanduser(spec.target), root_dir=base, recursive=True))
    names = [n for n in names if not any(map(is_litter, Path(n).parts[-1:]))]
    names = [n for n in names if (base / n).resolve() not in own]
    kept = [name for name in names if _could_enter(base / name, listing.role)]
    if not kept:
        raise ArenaError(
            f"the pattern {spec.target!r} matches no {listing.role}{_hint(spec, base)}"
        )
    if left := sorted(set(names) - set(kept)):
        listed = ", ".join(left[:10]) + (f" and {len(left) - 10} more" if len(left) > 10 else "")
        logging.getLogger("arena").warning(
            "%sleft out, as not an %s: %s", listing.where, listing.role, listed
        )
    for name in kept:
        path = base / name
        target = f"{PROGRAM}{name}" if _is_program(path) else name
        yield _Wanted(listing, replace(spec, text=target + suffix, target=target), path, True)


def _could_enter(path: Path, role: Role) -> bool:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in AGENT_SUFFIXES:
        return path.name != "__init__.py"
    paperwork = suffix in _PAPERWORK or path.name.upper().startswith(("README", "LICENSE"))
    return _is_program(path) or (role == "adversary" and path.is_file() and not paperwork)


def _is_program(path: Path) -> bool:
    """Some file systems mark everything executable, so the first bytes must say so too."""
    if path.suffix.lower() in AGENT_SUFFIXES or not path.is_file() or not os.access(path, os.X_OK):
        return False
    with path.open("rb") as stream:
        return stream.read(4).startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"MZ\x90"))


def _hint(spec: Spec, base: Path) -> str:
    folder = (base / spec.target).parent
    if folder.is_dir() or not folder.parent.is_dir():
        return f" in {os.path.abspath(folder)}"
    hint = suggest(folder.name, (path.name for path in folder.parent.iterdir() if path.is_dir()))
    return f": there is no folder {str(folder)!r}" + (f"; {hint}" if hint.endswith("?") else "")


def _resolve(item: _Wanted, hidden: set[Path]) -> Entrant:
    listing = item.listing
    try:
        return resolve(item.spec or listing.what, listing.role, listing.base, hidden)
    except ArenaError as error:
        # A stranger's file must not stop the run, but the user's own options should be right.
        if item.matched and item.path and "has no option" not in str(error):
            return broken(name_of(item.path), listing.role, str(error))
        raise ArenaError(f"{listing.where}{error}") from None


def _named(items: list[_Wanted], entrants: list[Entrant]) -> list[Entry]:
    """Entrants that share a name each take as much more of their spec as tells them apart."""
    roles = [entrant.role for entrant in entrants]
    names = [entrant.name for entrant in entrants]
    for level in range(4):
        counts = Counter(zip(roles, names, strict=True))
        for index, item in enumerate(items):
            if counts[roles[index], names[index]] > 1 and not entrants[index].public:
                names[index] = _longer_name(item, entrants[index], index)[level]
    return [
        Entry(replace(entrant, name=name), item.listing.where, item.path, item.matched)
        for item, entrant, name in zip(items, entrants, names, strict=True)
    ]


def _longer_name(item: _Wanted, entrant: Entrant, index: int) -> list[str]:
    text = item.spec.text if item.spec else entrant.name
    file = item.path.name + "/" * item.path.is_dir() + item.suffix if item.path else text
    choices = (entrant.name + item.suffix, file, text, f"{text} ({index + 1})")
    return [choice.encode(errors="replace").decode() for choice in choices]
