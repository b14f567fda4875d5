"""What the holder of a person's credentials may publish. No role may delete, purge or change a stream of records."""

from typing import Any, Literal, TypeAlias, get_args

from thermrig.bus import layout

Role: TypeAlias = Literal["viewer", "engineer", "approver", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)

_SECRETS = [
    layout.bucket_stream(name) for name in (layout.USERS, layout.TOKENS, layout.SESSIONS, layout.SPARE_SESSIONS)
]
_READ = ["$JS.API.STREAM.MSG.GET.{}", "$JS.API.DIRECT.GET.{}", "$JS.API.DIRECT.GET.{}.>"]
_GAINS: dict[Role, list[str]] = {
    "viewer": [
        *("$JS.API.INFO", "$JS.API.STREAM.INFO.*", "$JS.API.STREAM.LIST", "$JS.API.CONSUMER.LIST.*"),
        *(subject.format("*") for subject in _READ),
        *("instances.*.ping", "ask.reporting.certificates", "ask.reporting.sign-archive", layout.PROBE),
    ],
    "engineer": [
        *("runs.*.*", "readings.*", "live.*.started", "live.*.ending", "equipment.*.*", f"$O.{layout.BLOBS}.>"),
        *("ask.>", "scratch.*.*", f"$JS.API.STREAM.PURGE.{layout.SCRATCH}"),
    ],
    "approver": ["reports.imported.>"],
}
# What the wildcards above would allow too early.
_ONLY_FOR: dict[Role, list[str]] = {
    "approver": ["runs.*.issue-requested", "runs.*.issued", "runs.*.amended", "runs.*.review-returned"],
    "admin": ["ask.sources.>", *(subject.format(name) for subject in _READ for name in _SECRETS)],
}


def permissions_of(role: Role, inbox: str | None) -> dict[str, Any]:
    """As NATS takes them. Each role includes those before it, and an admin may do all that destroys nothing."""
    if role == "admin":
        records = [name for name in layout.referrers_first() if layout.holds_events(name) or name == layout.OBJECTS]
        destroying = ["DELETE.*", "UPDATE.*", "MSG.DELETE.*", *(f"PURGE.{name}" for name in records)]
        return {
            "publish": {"deny": [f"{api}.STREAM.{each}" for api in ("$JS.API", "$JS.*.API") for each in destroying]}
        }
    own = ROLES[: ROLES.index(role) + 1]
    allowed = [subject for each in own for subject in _GAINS[each]]
    denied = [subject for each, subjects in _ONLY_FOR.items() if each not in own for subject in subjects]
    return {
        "publish": {"allow": allowed, "deny": denied},
        "subscribe": {"allow": [f"{inbox}.>", "stored.>", "progress.>"]},
    }
