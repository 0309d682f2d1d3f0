"""The record of an animation: what was asked, what was chosen, and which frames are finished."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from renderer.errors import InputError
from renderer.files import replacing
from renderer.film.history import REVISION, History
from renderer.integrators import INTEGRATORS
from renderer.run.animation.shared_settings import SharedSettings
from renderer.run.fingerprint import short_digest

_ANEW = "Undo that, or render without --resume."


@dataclass(frozen=True)
class FinishedFrame:
    samples: int
    noise: float | None
    white_luminance: float | None
    render_seconds: float
    file_bytes: dict[str, int]  # by name

    def is_intact(self, paths: list[Path]) -> bool:
        return all(path.is_file() and path.stat().st_size == self.file_bytes.get(path.name) for path in paths)


def with_frame(fingerprint: dict[str, str], frame: dict[str, str]) -> dict[str, str]:
    """Fold one more frame into the fingerprint of those before it. A part that never changes stays."""
    if not fingerprint:
        return frame
    return {
        name: part
        if (part := fingerprint.get(name, "")) == frame.get(name)
        else short_digest([part, frame.get(name)])
        for name in fingerprint | frame
    }


@dataclass
class FrameRecord:
    frames: int
    film_name: str | None
    flags: dict[str, str]  # these two are in the form of a film's fingerprint
    scenes: dict[str, str]
    shared: SharedSettings
    finished: dict[int, FinishedFrame] = field(default_factory=dict)
    revision: int = REVISION

    def save(self, path: Path) -> None:
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "FrameRecord | None":
        """None if there is no such file, or if it is damaged."""
        try:
            saved = json.loads(path.read_bytes())
            integrator, white = (saved["shared"][key] for key in ("integrator", "white_luminance_cd_m2"))
            if integrator not in INTEGRATORS or not (white is None or white > 0):
                return None
            flags, scenes = ({k: str(v) for k, v in saved[key].items()} for key in ("flags", "scenes"))
            finished = {int(number): FinishedFrame(**frame) for number, frame in saved["finished"].items()}
            shared = SharedSettings(integrator, white)
            return cls(
                int(saved["frames"]),
                saved["film_name"],
                flags,
                scenes,
                shared,
                finished,
                int(saved["revision"]),
            )
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def require_same(self, flags: dict[str, str], scenes: dict[str, str]) -> None:
        if self.revision != REVISION:
            raise InputError("cannot resume: another release began these frames. Render without --resume.")
        if differences := History(self.flags).differences(flags):
            raise InputError(
                f"cannot resume: the frames were begun otherwise. What differs: {differences}. {_ANEW}"
            )
        if differences := History(self.scenes).differences(scenes):
            raise InputError(
                f"cannot resume: the frames are of another scene. What differs: {differences}. {_ANEW}"
            )
