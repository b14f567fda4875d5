"""A lab's script as a type checker sees it. `make lint` gives it to mypy; it is never run.

Strict mypy reports an `ignore` that is not needed, so each one proves that the wrong call is caught.
"""

from typing import assert_type

import thermrig
from thermrig.client import RigClient
from thermrig.result import Doubt, Result

result = thermrig.evaluate("plan.toml", readings="log.csv")
assert_type(result, Result)
assert_type(result.doubts, tuple[Doubt, ...])
thermrig.evaluate(1)  # type: ignore[arg-type]
thermrig.evaluated("plan.toml")  # type: ignore[attr-defined]

with RigClient("rig-1", {"flow": "°C"}, server="nats://localhost", timeout=5) as rig:
    assert_type(rig, RigClient)
    rig.record({"flow": 71.2}, time=0.0)
    rig.gap("Sensor changed", tags=["flow"])
    rig.store([0.0], columns={"flow": [71.2]})
    rig.flush()
    rig.record({"flow": "warm"})  # type: ignore[dict-item]
    rig.flush(5)  # type: ignore[call-arg]
RigClient("rig-1", {}, timeout="long")  # type: ignore[arg-type]
