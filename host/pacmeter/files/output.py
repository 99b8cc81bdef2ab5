"""The one place that writes a user's file: whole or not at all, and never at the cost of another."""

import errno
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from pacmeter.errors import InputError
from pacmeter.files.campaign import is_campaign
from pacmeter.files.drafts import draft_beside
from pacmeter.files.output_kinds import same_kind
from pacmeter.model.notes import Note

_COMTRADE_PARTS = (".cfg", ".dat", ".hdr", ".inf")
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_IN_USE = "it cannot be replaced. Is it read-only, or open in another program, such as Excel?"


@contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """Yield a draft, which takes the place of `path` only once it is whole. A pipe or device is its own."""
    with _replacing(Path(path), lambda old, draft: None) as draft:
        yield draft


class Output:
    """A file that the user asked for. Make it before the work, so that a wrong name is refused at once.

    A file that is in the way is kept as NAME.bak, unless `is_earlier(old, draft)` knows it for an earlier
    output. Pass `identical` for an output that looks just like a file of the user's own.
    """

    def __init__(
        self,
        path: str | Path,
        inputs: Iterable[str | Path] = (),
        *,
        is_earlier: Callable[[Path, Path], bool] = same_kind,
        replaces_campaign: bool = False,
    ) -> None:
        self.path = path = Path(path)
        self.notes: list[Note] = []
        self._is_earlier = is_earlier
        if path.is_dir():
            raise InputError(f"{path}: this is a folder")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        if any(_is_part_of(path, Path(source)) for source in inputs):
            raise InputError(f"{path}: the output would replace the input")
        if (path.is_file() or not path.exists()) and not os.access(
            Path(os.path.realpath(path)).parent, os.W_OK
        ):
            raise InputError(f"{path}: its folder cannot be written to")
        if path.is_file():
            with _explained(path):
                if os.name == "nt":
                    path.open("r+b").close()  # Windows refuses this while Excel has the file
                if is_campaign(path) and not replaces_campaign:
                    raise InputError(f"{path}: this is a campaign file, and is not written over")

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield the draft to write. Afterwards `notes` tells of any file that was moved out of the way."""
        with _replacing(self.path, self._move_aside) as draft:
            yield draft

    def _move_aside(self, old: Path, draft: Path) -> None:
        if not old.stat().st_size or self._is_earlier(old, draft):
            return
        names = (old.with_name(f"{old.name}{f'.{n}' if n > 1 else ''}.bak") for n in count(1))
        backup = old.rename(next(name for name in names if not os.path.lexists(name)))
        shown = backup if self.path.is_symlink() else self.path.with_name(backup.name)
        self.notes.append(Note("kept as backup", file=str(self.path), backup=str(shown)))


@contextmanager
def _replacing(path: Path, before: Callable[[Path, Path], None]) -> Iterator[Path]:
    if path.exists() and not path.is_file():
        yield path
        return
    target = Path(os.path.realpath(path))  # a link stays a link
    try:
        with draft_beside(target) as draft:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
            with _explained(path):
                if target.is_file():
                    if os.name != "nt":  # a private file stays private
                        with suppress(OSError):
                            shutil.copymode(target, draft)
                    before(target, draft)
                draft.replace(target)
    except OSError as error:
        if error.errno in _NO_ROOM or ".pacmeter-" in str(error.filename):  # the user knows no draft
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise PermissionError(error.errno, _IN_USE, str(path)) from None


def _is_part_of(path: Path, source: Path) -> bool:
    """Whether `path` is that input under any name, or another file of the same COMTRADE recording."""
    parts = [source]
    if source.suffix.lower() in _COMTRADE_PARTS:
        names = {(source.stem + ending).casefold() for ending in _COMTRADE_PARTS}
        parts += [other for other in source.parent.glob("*") if other.name.casefold() in names]
    return path.is_file() and any(part.exists() and path.samefile(part) for part in parts)
