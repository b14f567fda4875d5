"""What validation has to tell the reader of the report."""

from dataclasses import dataclass, field

from thermrig.clock import Clock
from thermrig.codec import Floats
from thermrig.result import ChannelRecord, Finding

_TIMES_LISTED = 10


@dataclass
class Remarks:
    clock: Clock
    assumptions: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    sources: list[ChannelRecord] = field(default_factory=list)

    def found(self, subject: str, times: Floats, *, kind: str, reason: str, left_out: bool) -> None:
        """Record the readings at `times`, if there are any."""
        if len(times):
            finding = Finding(
                subject=subject,
                kind=kind,
                reason=reason,
                left_out=left_out,
                count=len(times),
                first=self.clock.wall(times.min()),
                last=self.clock.wall(times.max()),
                times=tuple(map(self.clock.wall, times[:_TIMES_LISTED])),
            )
            self.findings.append(finding)
