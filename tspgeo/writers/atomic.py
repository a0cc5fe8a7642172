"""Files that appear whole and together or not at all, and never in place of an input."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from tspgeo.errors import OutputError, TspGeoError
from tspgeo.wording import listed

# The files of a shapefile. The last three are spatial indexes, which new data makes stale.
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")
_ACCESS_DENIED = 5  # Windows' error for missing rights, as against a file in use


def check_writable(path: str | Path, inputs: Sequence[str | Path] = ()) -> None:
    """Raise OutputError unless `path` can be written without harm to any of `inputs`."""
    path = Path(path)
    with _as_output_error(path):
        target = _resolved(path)
        if not target.parent.is_dir():
            raise OutputError(
                f"Cannot write {path}: there is no folder {target.parent}. "
                "Create it, or choose another path."
            )
        _check_replaceable({*_with_sidecars(path), *_with_sidecars(target)}, inputs)
        # File systems differ in their rules for rights and names, so try to create the file.
        with _scratch_folder(target) as folder:
            (folder / target.name).touch()


def is_open_elsewhere(path: Path) -> bool:
    """Windows cannot replace a file that a program has open, nor rename it to its own name."""
    try:
        os.rename(path, path)
    except OSError as error:
        is_refused = isinstance(error, PermissionError)
        return is_refused and getattr(error, "winerror", None) != _ACCESS_DENIED
    return False


def check_closed(path: Path) -> None:
    if is_open_elsewhere(path):
        raise OutputError(
            f"Cannot write {path}: it is open in another program, such as Excel. "
            "Close it, or choose another name."
        )


@dataclass
class _Draft:
    """One data set, in a scratch folder of its own."""

    path: Path
    target: Path
    file: Path
    inputs: Sequence[str | Path]

    def moves(self) -> dict[Path, Path]:
        """The draft of each target. Files beside the main one move with it, and it comes last."""
        others = (new for new in self.file.parent.iterdir() if new != self.file)
        return {self.target.with_name(new.name): new for new in others} | {self.target: self.file}

    def replaced(self) -> list[Path]:
        """The files that give way to this data set, with the main one first."""
        return list(dict.fromkeys([*reversed(self.moves()), *_with_sidecars(self.target)]))

    def make_ready(self) -> None:
        _check_replaceable(self.replaced(), self.inputs)
        for target, new in self.moves().items():
            if new.is_file():
                with new.open("r+b") as file:
                    os.fsync(file.fileno())
            if target.exists():
                with contextlib.suppress(OSError):  # not every file system has modes
                    shutil.copymode(target, new)


class Drafts(contextlib.ExitStack):
    """Files that belong together. None is put in place before `publish`."""

    def __init__(self) -> None:
        super().__init__()
        self._drafts: dict[Path, _Draft] = {}

    @contextlib.contextmanager
    def of(self, path: str | Path, inputs: Sequence[str | Path] = ()) -> Iterator[Path]:
        """Give the path to write in place of `path`, which is the same each time that it is asked.

        A link at `path` is followed.
        """
        path = Path(path)
        with _as_output_error(path):
            target = _resolved(path)
            if target not in self._drafts:
                # The extension chooses the format, and a link's may differ from its target's.
                file = self.enter_context(_scratch_folder(target)) / (target.stem + path.suffix)
                self._drafts[target] = _Draft(path, target, file, inputs)
            yield self._drafts[target].file
            if not self._drafts[target].file.is_file():
                raise OutputError(f"Cannot write {path}: its writer made no such file.")

    def publish(self) -> None:
        drafts = list(self._drafts.values())
        for draft in drafts:
            with _as_output_error(draft.path):
                draft.make_ready()
        if len(drafts) == 1 and len(drafts[0].replaced()) == 1:
            with _as_output_error(drafts[0].path):
                os.replace(drafts[0].file, drafts[0].target)
        else:
            _swap_files(drafts)


class MixedFilesError(OutputError):
    """New files could not all be put in place, and the earlier ones could not all be put back."""


@contextlib.contextmanager
def replacing(path: str | Path, inputs: Sequence[str | Path] = ()) -> Iterator[Path]:
    """Give the path of a draft, and move what was written there to `path` if the block succeeds."""
    with Drafts() as drafts:
        with drafts.of(path, inputs) as draft:
            yield draft
        drafts.publish()


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _with_sidecars(path: Path) -> list[Path]:
    """The path, and the existing files that form one data set with it."""
    if path.suffix.lower() not in _SHAPEFILE_PARTS[:3] or not path.parent.is_dir():
        return [path]
    parts = (path.with_suffix(end) for part in _SHAPEFILE_PARTS for end in (part, part.upper()))
    return [path, *(part for part in parts if part.exists())]


def _input_files(source: Path) -> list[Path]:
    if source.is_dir():  # a folder can be read as the shapefiles in it
        return [part for part in source.iterdir() if part.suffix.lower() in _SHAPEFILE_PARTS]
    return [*_with_sidecars(source), *_with_sidecars(_resolved(source))]


def _check_replaceable(paths: Iterable[Path], inputs: Sequence[str | Path]) -> None:
    protected = [
        (source, part) for source in inputs for part in _input_files(Path(source)) if part.exists()
    ]
    for path in sorted(filter(Path.exists, paths)):
        for source, part in protected:
            if path.samefile(part):
                raise OutputError(
                    f"Writing {path} would overwrite the input {source}. Choose another name."
                )
        if not path.is_file():
            kind = "a folder" if path.is_dir() else "not an ordinary file"
            raise OutputError(f"Cannot write {path}: it is {kind}. Give a file's name.")
        if not os.access(path, os.W_OK):
            raise OutputError(
                f"Cannot write {path}: it is read-only. Make it writable, or choose another name."
            )
        check_closed(path)


@contextlib.contextmanager
def _scratch_folder(target: Path) -> Iterator[Path]:
    """A folder beside the target, because a rename is atomic only within one file system."""
    # Not mkdtemp: on Windows the files would keep its owner-only rights after the move.
    folder = target.with_name(f".tspgeo-{os.urandom(6).hex()}")
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _swap_files(drafts: list[_Draft]) -> None:
    """Replace several files, and put the earlier ones back if any step fails.

    No system renames several files at once. So every earlier file is moved aside before the first
    new one is put in place. A kill can then leave files missing, but never new ones among old ones.
    """
    aside = f"tspgeo-earlier-{os.urandom(4).hex()}"
    removals = [(it, old, old.parent / aside / old.name) for it in drafts for old in it.replaced()]
    placings = [(it, new, target) for it in drafts for target, new in it.moves().items()]
    begun = []
    try:
        for draft, source, destination in [*removals, *placings]:
            with _as_output_error(draft.path):
                if source.exists():
                    destination.parent.mkdir(exist_ok=True)
                    begun.append((source, destination))
                    os.replace(source, destination)
    except BaseException as error:
        try:
            for source, destination in reversed(begun):
                if not source.exists():
                    os.replace(destination, source)
        except OSError:
            raise MixedFilesError(f"{error} {_whereabouts(removals, placings)}".strip()) from error
        _remove_folders(removals)
        raise
    _remove_folders(removals)


_Steps = list[tuple[_Draft, Path, Path]]


def _remove_folders(removals: _Steps) -> None:
    for folder in {destination.parent for _, _, destination in removals}:
        shutil.rmtree(folder, ignore_errors=True)


def _whereabouts(removals: _Steps, placings: _Steps) -> str:
    new = [target for _, source, target in placings if not source.exists()]
    kinds = {
        "New": new,
        "Old": [path for _, path, _ in removals if path.exists() and path not in new],
        "Old, and moved aside": [moved for _, _, moved in removals if moved.exists()],
    }
    lists = [f"{kind}: {listed(paths, len(paths))}." for kind, paths in kinds.items() if paths]
    return " ".join(["The earlier files could not all be put back, so run again.", *lists])


@contextlib.contextmanager
def _as_output_error(path: Path) -> Iterator[None]:
    """Raise an OSError again as an OutputError that names `path`, and not the draft."""
    try:
        yield
    except TspGeoError:
        raise
    except OSError as error:
        cure = "Check the name and the free space, or choose another path."
        if isinstance(error, PermissionError):
            cure = "Close any program that has it open, or choose another path."
        cause = str(error.strerror or error).rstrip(".")
        raise OutputError(f"Cannot write {path}: {cause}. {cure}") from error
