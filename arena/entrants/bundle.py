"""A snapshot of a submission's files.

What is hashed, played and sent to workers is this copy, so editing an entry during a run
changes nothing, and a confined entry can be shown its own files and no others.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import shutil
import stat
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from arena.errors import ArenaError

MAX_BYTES = 256 * 2**20
MAX_FILES = 10_000

#: Each file's content and whether it is executable, by its relative name.
Files = dict[str, tuple[bytes, bool]]


class BadEntry(ArenaError):
    """A submission that cannot be played as it is. It fails alone; the tournament goes on."""


class Bundle:
    """Files by relative name. `origin` is the folder that messages should say they are in.

    The name of the `main` file is left out of the digest, so that renaming an entry costs nothing,
    unless the file may look at its own name.
    """

    def __init__(self, files: Files, origin: str, main: str | None = None) -> None:
        self.origin, self._main = origin, main
        nameless = main if main and b"__file__" not in files[main][0] else None
        hashes = sorted(
            os.fsencode("" if name == nameless else name) + b"\0" + hashlib.sha256(content).digest()
            for name, (content, _) in files.items()
        )
        self.digest = hashlib.sha256(b"".join(hashes)).hexdigest()
        # Large entries wait on disk, so that a whole class of them takes little memory.
        self._spool = tempfile.SpooledTemporaryFile(max_size=2**20)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        pickle.dump(files, self._spool)

    def __reduce__(self) -> tuple[Any, ...]:
        return Bundle, (self._files(), self.origin, self._main)

    @cached_property
    def folder(self) -> Path:
        """A private folder with the files, which lasts as long as this bundle."""
        folder = Path(tempfile.mkdtemp(prefix="arena-entry-")).resolve()
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for name, (content, executable) in self._files().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            if executable:
                (folder / name).chmod(0o700)
        return folder

    def _files(self) -> Files:
        self._spool.seek(0)
        files: Files = pickle.load(self._spool)
        return files


def is_litter(name: str) -> bool:
    """What editors, archivers and Python leave beside people's files."""
    return name.startswith(".") or name in ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")


def read_files(root: Path, paths: Collection[Path]) -> Files:
    """These files, named relative to the root."""
    _check_size(len(paths), sum(path.stat().st_size for path in paths))
    return {
        path.relative_to(root).as_posix(): (path.read_bytes(), os.access(path, os.X_OK))
        for path in paths
    }


def read_folder(root: Path, hidden: Collection[Path] = ()) -> Files:
    """A folder's files, but for litter and the hidden paths."""
    paths = []
    for path in _walk(root, hidden):
        if not path.resolve().is_relative_to(root.resolve()):
            raise BadEntry(f"{path.relative_to(root)} is a link to somewhere outside the entry")
        if path.is_file():
            paths.append(path)
        _check_size(len(paths), 0)
    return read_files(root, paths)


def read_zip(path: Path) -> Files:
    """An archive's files, without the one top folder that archivers often add."""
    _check_size(0, path.stat().st_size)
    files: Files = {}
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            _check_size(len(members), sum(member.file_size for member in members))
            for member, name in [(member, _safe_name(member)) for member in members]:
                if not member.is_dir() and not any(map(is_litter, name.parts)):
                    with archive.open(member) as stream:  # a header may understate the size
                        content = stream.read(member.file_size + 1)
                    files[str(name)] = content, bool(member.external_attr >> 16 & stat.S_IXUSR)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise BadEntry(f"the archive cannot be read: {error}") from None
    folders = {str(parent) for name in files for parent in PurePosixPath(name).parents}
    if clash := folders & files.keys():
        raise BadEntry(f"the archive has both a file and a folder called {min(clash)!r}")
    while all("/" in name for name in files) and len({name.split("/")[0] for name in files}) == 1:
        files = {name.split("/", 1)[1]: file for name, file in files.items()}
    return files


def _safe_name(member: zipfile.ZipInfo) -> PurePosixPath:
    name = PurePosixPath(member.filename.replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or ":" in member.filename:
        raise BadEntry(f"{member.filename!r} would unpack outside the entry's folder")
    if stat.S_ISLNK(member.external_attr >> 16):
        raise BadEntry(f"{member.filename!r} is a link; put the file itself in the archive")
    if len(member.filename) > 500 or any(len(os.fsencode(part)) > 255 for part in name.parts):
        raise BadEntry(f"the name {member.filename[:40]!r}… is too long")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python inflates the other methods without a bound.
        raise BadEntry(f"{member.filename!r} is packed in an unusual way; use an ordinary zip")
    return name


def _walk(folder: Path, hidden: Collection[Path]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if is_litter(path.name) or path.resolve() in hidden or (path / "pyvenv.cfg").exists():
            continue
        if path.is_dir() and not path.is_symlink():
            yield from _walk(path, hidden)
        else:
            yield path


def _check_size(files: int, size: int) -> None:
    if files > MAX_FILES:
        raise BadEntry(f"an entry may have at most {MAX_FILES:,} files")
    if size > MAX_BYTES:
        raise BadEntry(f"it unpacks to {size >> 20:,} MB; the limit is {MAX_BYTES >> 20} MB")
