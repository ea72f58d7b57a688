"""Turn a spec, or an object, into an entrant. This happens once: nothing below sees a spec.

A spec is a command, a registered name, or a path. What a path holds is in the table in `kinds`.
"""

import os
import sys
import zipfile
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, get_args

from arena.entrants.bundle import BadEntry, Bundle, Files, is_litter, read_files, read_folder
from arena.entrants.entrant import (
    Code,
    Entrant,
    Native,
    digest_of,
    graph_entrant,
    own_entrant,
    submitted_entrant,
    summary_of,
)
from arena.entrants.executables import from_command
from arena.entrants.kinds import (
    ARCHIVE,
    CODE,
    OTHER,
    PYTHON,
    SOURCE,
    code_of,
    is_document,
    kind_of,
    load,
)
from arena.entrants.libraries import outside_libraries
from arena.entrants.models import is_model
from arena.entrants.python_text import imported_names
from arena.entrants.registry import built_in, registered
from arena.entrants.source import from_function
from arena.entrants.spec import PROGRAM, Spec, Submission, find_file, name_of, parse_spec, path_of
from arena.game.failure import Failure, FailureKind
from arena.game.roles import Role, role_of
from arena.guards import check_preemption, checked_guard
from arena.support.errors import ArenaError, BadOption, WrongRole, suggest
from arena.support.options import arguments_for, parameters_of
from arena.support.uploads import own_name, parse_upload


def resolve(
    what: Any,
    role: Role,
    base: Path = Path(),
    hidden: Collection[Path] = frozenset(),
    guard: Any = None,
    preemption: bool = True,
) -> Entrant:
    """The entrant for a spec, whose paths are relative to `base`, or for an object.

    A submission is never given a `hidden` path, even one in its folder. An agent is put behind the
    `guard`, which must suit the rule of `preemption`. A mistake in the spec raises `ArenaError`;
    a fault in a submission gives an entrant that fails when it is played.
    """
    if isinstance(what, str | os.PathLike):
        what = parse_spec(what)
    if isinstance(what, Spec):
        entrant = _from_spec(what, role, base, hidden)
    else:
        entrant = what if isinstance(what, Entrant) else _from_object(what, role)
    if role == "agent":
        entrant = entrant.behind(checked_guard(guard))
        for each in (entrant.own_guard, entrant.outer_guard):
            check_preemption(each, preemption)
    return entrant


def broken(name: str, role: Role, message: str, kind: FailureKind = "") -> Entrant:
    """An entry that could not be read, and so ranks last with the reason."""
    failure = Failure(role, "invalid", message, kind=kind)
    return Entrant(name, role, digest_of(name, message), failure)


def _from_spec(spec: Spec, role: Role, base: Path, hidden: Collection[Path]) -> Entrant:
    path = path_of(spec, base)
    if (guard := spec.options.get("guard", "")).lower().endswith(".tariff"):
        spec = replace(spec, options=spec.options | {"guard": str(base / guard)})
    try:
        if spec.target.startswith(PROGRAM):
            name, program = from_command(spec, base)
            return submitted_entrant(name, role, program)
        if spec.target in built_in().classes[role]:
            return _from_class(built_in().classes[role][spec.target], spec, role)
        if path is not None:
            return _from_path(path, spec, role, hidden)
        if spec.target in registered(role):
            return _from_class(registered(role)[spec.target], spec, role)
    except BadEntry as error:
        return broken(name_of(path) if path else spec.text, role, str(error), error.kind)
    except OSError as error:
        raise ArenaError(f"{error.filename or spec.target}: {error.strerror}") from None
    target = spec.target
    if target in registered(other := "adversary" if role == "agent" else "agent"):
        raise WrongRole(f"{target!r} is an {other}, but an {role} is wanted here")
    if Path(target).suffix or Path(target).name != target or ":" in target:
        find_file(spec, base)  # it looks like a file, so the message should be about one
    raise ArenaError(f"no {role} {target!r}; {suggest(target, registered(role))}")


def _from_class(cls: type, spec: Spec, role: Role) -> Entrant:
    """A built-in, or the class of a plug-in, which is a submission like any other."""
    try:
        if spec.member:
            raise BadOption("only a file takes ::Class")
        arguments = arguments_for(cls, spec.options)
        if spec.target not in built_in().classes[role]:
            return submitted_entrant(spec.text, role, _from_plugin(cls, spec))
        values = {name: arguments.get(name, p.default) for name, p in parameters_of(cls).items()}
        form = Native(partial(cls, **arguments), public=True)
        return own_entrant(spec.text, role, digest_of(spec.target, values), form)
    except BadEntry:
        raise
    except (ValueError, OverflowError) as error:
        raise BadOption(f"{spec.text}: {error}") from None


def _from_plugin(cls: type, spec: Spec) -> Code:
    """A class of an installed package, with the whole package."""
    top = sys.modules[cls.__module__.partition(".")[0]]
    if hasattr(top, "__path__"):
        path = Path(next(iter(top.__path__)))
        files = {f"{top.__name__}/{name}": file for name, file in read_folder(path).items()}
    else:
        path = Path(str(top.__file__))
        files = read_files(path.parent, [path])
    return Code(Bundle(files, str(path.parent)), cls.__module__, cls.__name__, spec.options)


def _from_path(path: Path, spec: Spec, role: Role, hidden: Collection[Path]) -> Entrant:
    name = name_of(path)
    is_graph = not spec.gathered and may_be_graph(path)
    if is_graph and role == "adversary":
        from arena.graphs.specs import graph_adversary

        return graph_entrant(name, graph_adversary(path, spec.options))
    entry = Submission(name, role, spec, {}, str(path), outside_libraries(path, hidden))
    if spec.gathered:
        return load(replace(entry, files=spec.gathered.files(), origin=spec.gathered.origin))
    if path.is_dir():
        return load(replace(entry, files=read_folder(path, hidden)))
    try:
        files, main = _with_companions(path, hidden)
        return load(replace(entry, files=files, origin=str(path.parent), main=main, path=path))
    except BadEntry as error:
        if is_graph and path.suffix.lower() != ".zip":
            raise WrongRole(str(error)) from None
        raise


def may_be_graph(path: Path) -> bool:
    """Whether it is data, or a zip of nothing else. A graph may be far larger than an entry."""
    if not path.is_file():
        return not path.is_dir()
    if is_document(name := own_name(path.name)):
        return False
    with path.open("rb") as stream:
        kind = kind_of(name, stream.read(2**16))
    try:
        with zipfile.ZipFile(path) as archive:
            names = [PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")]
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return kind is OTHER
    names = [name for name in names if not any(map(is_litter, name.parts))]
    is_data = all(n.stem not in get_args(Role) and kind_of(n.name, b"") is OTHER for n in names)
    return kind in (ARCHIVE, OTHER) and is_data and not is_model(list(map(str, names)))


def _with_companions(path: Path, hidden: Collection[Path]) -> tuple[Files, str]:
    """A file and its name, with the modules beside it that it imports, unless they are hidden."""
    if not path.is_file():
        raise BadEntry("it is neither a file nor a folder; it may be a broken link")
    main, (file,) = own_name(path.name), read_files(path.parent, [path]).values()
    waiting = [code_of(main, file[0])]
    files = (_uploaded_with(path) if waiting[0] else {}) | {main: file}
    while waiting:
        for name in imported_names(waiting.pop()):
            helper = path.with_name(f"{name}.py")
            if helper.name not in files and helper.is_file() and helper.resolve() not in hidden:
                files |= (read := read_files(path.parent, [helper]))
                waiting += [code_of(helper.name, content) for content, _ in read.values()]
    return files, main


def _uploaded_with(path: Path) -> Files:
    """The helpers and data that a platform put beside it, under the student's own names."""
    files: Files = {}
    if not (own := parse_upload(path.name)):
        return files
    uploads = {other: u for other in path.parent.iterdir() if (u := parse_upload(other.name))}
    for other, upload in sorted(uploads.items(), key=lambda x: (x[1].attempt, x[1].file_id)):
        is_theirs = (upload.person, upload.number) == (own.person, own.number)
        is_plain = other.is_file() and not other.is_symlink() and not is_document(upload.file)
        if is_theirs and is_plain and upload.file and upload.attempt <= own.attempt:
            (file,) = read_files(path.parent, [other]).values()
            kind = kind_of(upload.own_name, file[0])
            # Names that only look like a platform's must not give away a rival's code.
            is_helper = kind is PYTHON and not kind.roles(file[0])
            if is_helper or kind not in (*CODE, SOURCE):
                files |= {upload.own_name: file, upload.file: file}
    return files


def _from_object(what: Any, role: Role) -> Entrant:
    cls = what if isinstance(what, type) else type(what)
    is_graph = type(what).__module__.startswith("arena.graphs.") and hasattr(what, "graph_digest")
    is_code = callable(what) and (cls is what or not isinstance(what, Iterable))
    if role == "adversary" and not is_code and (is_graph or not role_of(cls)):
        from arena.graphs import GraphAdversary

        return graph_entrant("graph", what if is_graph else GraphAdversary(what))
    name = getattr(what, "__name__", cls.__name__)
    if callable(what) and not role_of(cls) and cls is not what:
        what = from_function("decide" if role == "agent" else "edges", what)
    elif role_of(cls) != role:
        raise WrongRole(f"{name} is not an {role}: it must extend arena.{role.title()}")
    form = Native(what, vetted=False)
    return Entrant(name, role, digest_of("object", name), form, summary_of(what))
