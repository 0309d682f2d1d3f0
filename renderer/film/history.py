"""Which samples of which scene a film holds: what resuming and merging need."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

_MOST_LISTED = 4
# The revision of the light transport. Revision 1 limited bounces by default and had no multiple scattering
# between microfacets.
REVISION = 2


def joined(ranges: Iterable[range]) -> tuple[range, ...]:
    """Sort the ranges and merge adjacent ones."""
    result: list[range] = []
    for span in sorted(filter(None, ranges), key=lambda span: span.start):
        if result and result[-1].stop == span.start:
            span = range(result.pop().start, span.stop)
        result.append(span)
    return tuple(result)


def spelled(ranges: Sequence[range]) -> str:
    return ", ".join(f"{span.start}:{span.stop}" for span in ranges)


@dataclass(frozen=True)
class History:
    fingerprint: dict[str, str]
    ranges: tuple[range, ...] = ()  # of sample numbers
    is_finished: bool = False
    revision: int = REVISION  # that the film was begun with
    knows_gltf_finishes: bool = True  # its release read glTF's clearcoat, sheen and the like

    def adding(self, samples: range) -> "History":
        return replace(self, ranges=joined([*self.ranges, samples]))

    def next_missing(self, wanted: range) -> range:
        """The first run of `wanted` that the film lacks; empty if there is none."""
        start = wanted.start
        for span in self.ranges:
            if span.start > start:
                return range(start, min(span.start, wanted.stop))
            start = max(start, span.stop)
        return range(start, wanted.stop)

    def differences(self, other: dict[str, str]) -> str:
        """What differs from another fingerprint, in words; empty if nothing does."""
        ours = self.fingerprint
        names = [name for name in ours | other if ours.get(name) != other.get(name)]
        words = [
            f"{name} ({ours[name][2:]}, not {other[name][2:]})"
            if ours.get(name, "").startswith("= ") and name in other
            else name
            for name in names[:_MOST_LISTED]
        ]
        return "; ".join(words) + (
            f"; and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        )

    def to_json(self) -> str:
        ranges = [[span.start, span.stop] for span in self.ranges]
        record = {"scene": self.fingerprint, "samples": ranges, "finished": self.is_finished}
        return json.dumps(record | {"revision": self.revision, "gltf_finishes": self.knows_gltf_finishes})

    @classmethod
    def from_json(cls, text: str) -> "History":
        record = json.loads(text)
        return cls(
            dict(record["scene"]),
            joined(range(*ends) for ends in record["samples"]),
            bool(record["finished"]),
            int(record.get("revision", 1)),
            bool(record.get("gltf_finishes")),
        )
