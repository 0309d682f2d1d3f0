"""The names of an animation's files, and what becomes of those that an earlier run left."""

import itertools
import re
import shlex
import shutil
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from renderer.errors import InputError, InputWarning
from renderer.files import remove_leftovers, require_writable
from renderer.files.inputs import require_not_an_input
from renderer.run.animation.frame_record import FrameRecord
from renderer.run.progress import say

_ENDINGS = (".png", ".srgb.png", ".aov.exr", ".checkpoint.exr")


def _numbered(base: Path, number: int, ending: str) -> Path:
    return base.with_name(f"{base.stem}.{number:04d}{ending}")


def _series(base: Path, endings: tuple[str, ...]) -> Iterator[tuple[int, Path]]:
    pattern = re.compile(rf"{re.escape(base.stem)}\.([0-9]{{4}})(?:{'|'.join(map(re.escape, endings))})")
    for path in sorted(base.parent.iterdir()):
        if (match := pattern.fullmatch(path.name)) and path.is_file():
            yield int(match[1]), path


def _is_an_input(path: Path) -> bool:
    try:
        require_not_an_input(path)
    except InputError:
        return True
    return False


@dataclass(frozen=True)
class FrameFiles:
    animation: Path
    film: Path | None  # as --film gives it, with no number
    has_aovs: bool

    @property
    def record(self) -> Path:
        return self.animation.with_suffix(".frames.json")

    def picture(self, number: int) -> Path:
        return _numbered(self.animation, number, ".png")

    def srgb(self, number: int) -> Path:
        return _numbered(self.animation, number, ".srgb.png")

    def aovs(self, number: int) -> Path:
        return _numbered(self.animation, number, ".aov.exr")

    def checkpoint(self, number: int) -> Path:
        if self.film:
            return _numbered(self.film, number, self.film.suffix)
        return _numbered(self.animation, number, ".checkpoint.exr")

    def of_frame(self, number: int) -> list[Path]:
        others = [self.checkpoint(number)] * bool(self.film) + [self.aovs(number)] * self.has_aovs
        return [self.picture(number), self.srgb(number), *others]

    def require_writable(self, frames: int) -> None:
        """The caller holds the lock, so whatever is half written is from a run that was killed."""
        for path in (self.animation, self.record, *(p for n in range(frames) for p in self.of_frame(n + 1))):
            require_writable(path)
        for path in (self.animation, self.record):
            remove_leftovers(path)

    def _earlier_files(self, earlier: FrameRecord | None, frames: int) -> tuple[list[Path], list[Path]]:
        """Files named like frames: those that the record accounts for or this run replaces, and the rest."""
        recorded = earlier.frames if earlier else 0
        found = [(number <= recorded, number, path) for number, path in _series(self.animation, _ENDINGS)]
        if self.film:
            recorded *= earlier is not None and earlier.film_name == self.film.name
            found += [
                (number <= recorded, number, path) for number, path in _series(self.film, (self.film.suffix,))
            ]
        ours: list[Path] = []
        others: list[Path] = []
        for is_recorded, number, path in found:
            is_replaced = number <= frames and path in (*self.of_frame(number), self.checkpoint(number))
            is_ours = number > 0 and (is_recorded or is_replaced) and not _is_an_input(path)
            (ours if is_ours else others).append(path)
        return ours, others

    def _set_aside(self, paths: list[Path], earlier: FrameRecord) -> None:
        names = (self.animation.with_suffix(f".unfinished-{count}") for count in itertools.count(1))
        (folder := next(name for name in names if not name.exists())).mkdir()
        for path in (*paths, self.record):
            shutil.move(path, folder / path.name)  # the films may be on another disk
        flags = ["--resume", "-o", str(folder / self.animation.name)]
        if self.film and earlier.film_name == self.film.name:
            flags += ["--film", str(folder / self.film.name)]
        say(f"An unfinished run ({len(earlier.finished)} of {earlier.frames} frames) is now in {folder}.")
        say(f"To go on with it, run its command again with: {shlex.join(flags)}")

    def clear(self, earlier: FrameRecord | None, frames: int) -> None:
        """Leave nothing that could pass for a frame of the run that begins. Unfinished work is kept."""
        ours, others = self._earlier_files(earlier, frames)
        self.animation.unlink(missing_ok=True)
        # The copy of a still that had this name would be taken for the animation's.
        copy = self.animation.with_suffix(".srgb.png")
        if self.animation.suffix.lower() == ".png" and copy.is_file() and not _is_an_input(copy):
            copy.unlink()
        if earlier and ours and len(earlier.finished) < earlier.frames:
            self._set_aside(ours, earlier)
        elif ours:
            for path in ours:
                path.unlink()
            say(f"Removed {len(ours)} files of earlier frames, from {ours[0]} on.")
        if others:
            more = f", and {len(others) - 1} more like it," * (len(others) > 1)
            message = f"{others[0]}{more} is named like a frame, but is no part of this animation."
            warnings.warn(message, InputWarning, stacklevel=2)
