"""How each figure of a result was calculated, as data. A step refers to others by their place in `Working.steps`."""

from typing import Literal, TypeAlias

from thermrig.messages.codec import Record

Reduction: TypeAlias = Literal["mean", "average", "at", "held", "amount"]


class Certified(Record, frozen=True, kw_only=True):
    """One sensor's calibration uncertainty, in the step's unit. The sensor counts in the step with its `weight`."""

    sensor: str
    expanded: float
    coverage_factor: float
    weight: float
    certificate: str = ""


class ReadingsUsed(Record, frozen=True, kw_only=True, omit_defaults=True):
    """The `count` readings of a quantity, or of one `sensor`, from `start` to `end` in seconds on the result's clock.

    A `mean` is a period's. An `average` is arithmetic, of values taken `delay` seconds after each reading. `at` is
    interpolated to the start, and `held` is the last reading by then. An `amount` is what a totaliser counted.

    `scatter` and `resolution` are standard uncertainties of the step's value. The readings are `all_certified` if
    each sensor has a calibration uncertainty.
    """

    quantity: str
    how: Reduction
    start: float
    end: float
    count: int
    sensor: str = ""
    delay: float = 0.0
    scatter: float = 0.0
    degrees_of_freedom: float = 0.0
    resolution: float = 0.0
    certified: tuple[Certified, ...] = ()
    all_certified: bool = False


class Response(Record, frozen=True, kw_only=True):
    """How a looked-up value follows one input, as far as `reach` to either side: by rising powers of its change."""

    reach: float
    coefficients: tuple[float, ...]


class Step(Record, frozen=True, kw_only=True, omit_defaults=True):
    """One value of the working. `scope` names the period, reading or rating that it belongs to.

    It has a `source` if it was given, `readings` if it comes from the log, and otherwise a `formula` such as
    `100 * s12 / s9`, or a `method` in words, or both. A method works from its `inputs`. One without a formula may
    have a response to each. A `helper` is a part of a method's arithmetic, which only a spreadsheet shows.
    """

    label: str
    value: float
    unit: str = ""
    symbol: str = ""
    name: str = ""
    scope: str = ""
    clause: str = ""
    equation: str = ""
    source: str = ""
    readings: ReadingsUsed | None = None
    formula: str = ""
    method: str = ""
    inputs: tuple[int, ...] = ()
    responses: tuple[Response, ...] = ()
    helper: bool = False


class CheckSteps(Record, frozen=True, kw_only=True, omit_defaults=True):
    """The steps behind one of the result's checks. A limit without a step is a plain number."""

    check: int
    value: int
    lower: int | None = None
    upper: int | None = None


class Working(Record, frozen=True, kw_only=True):
    """Each step follows those that it uses. `cells` gives, by table, each row's steps by column."""

    steps: tuple[Step, ...] = ()
    checks: tuple[CheckSteps, ...] = ()
    cells: dict[str, tuple[dict[str, int], ...]] = {}
