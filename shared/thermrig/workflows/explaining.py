"""One figure's working, for the terminal and the console."""

from thermrig.errors import InputError, suggest
from thermrig.messages.codec import Record
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result, Value
from thermrig.messages.weights import weighted_readings
from thermrig.wording.figures import number
from thermrig.wording.formulas import Maths
from thermrig.wording.working import ShownStep

MOST_READINGS = 200


class StepInput(Record, frozen=True, kw_only=True):
    step: int
    symbol: str
    title: str
    amount: str


class ListedReading(Record, frozen=True, kw_only=True):
    """`sensors` are each sensor's own reading at that time, where the quantity has several."""

    time: str
    value: str
    sensors: dict[str, str] = {}


class Explanation(Record, frozen=True, kw_only=True):
    """`maths` are the parts between the equals signs. `readings` lists the first of `reading_count`."""

    title: str
    reference: str
    origin: str
    maths: tuple[Maths, ...]
    inputs: tuple[StepInput, ...]
    readings: tuple[ListedReading, ...] = ()
    reading_count: int = 0


def explanation(result: Result, index: int, dataset: Dataset | None) -> Explanation:
    shown = ShownStep(result, index)
    readings, count = readings_of(shown, dataset)
    return Explanation(
        title=shown.title,
        reference=shown.reference,
        origin=shown.origin,
        maths=tuple(shown.maths()),
        inputs=tuple(
            StepInput(step=each.index, symbol=each.step.symbol, title=each.title, amount=each.amount)
            for each in shown.inputs
        ),
        readings=readings,
        reading_count=count,
    )


def readings_of(shown: ShownStep, dataset: Dataset | None) -> tuple[tuple[ListedReading, ...], int]:
    """The first of the readings that a step comes from, and how many there are."""
    used = shown.step.readings
    if dataset is None or used is None or shown.formula is not None:
        return (), 0
    times, values, _ = weighted_readings(dataset, used)
    sensors = {} if used.sensor else dataset.channels[used.quantity].sensors
    listed = (
        ListedReading(
            time=dataset.clock.text(time),
            value=number(value, digits=10),
            sensors={
                name: number(float(own.values[0]), digits=10)
                for name, log in sensors.items()
                if (own := log.between(time, time))
            },
        )
        for time, value in zip(times[:MOST_READINGS].tolist(), values[:MOST_READINGS].tolist(), strict=True)
    )
    return tuple(listed), len(times)


def figure_named(result: Result, name: str, period: str | None) -> tuple[Value | None, int | None]:
    """A figure and its step. A table's cell is `table.row.column`, and has a step only; so has a `name` such as s12."""
    periods = {each.name: each.values for each in result.periods}
    if period is not None and period not in periods:
        raise InputError(f'the test has no period "{period}". {suggest(period, periods)}', "--period")
    values = result.values if period is None else periods[period]
    if name in values:
        return values[name], values[name].step
    others = {f"s{index}": index for index in range(len(result.working.steps))}
    cells = {
        f"{table}.{row}.{column}": step
        for table, rows in result.working.cells.items()
        for row, steps in enumerate(rows, start=1)
        for column, step in steps.items()
    }
    if name in others or name in cells:
        return None, (others | cells)[name]
    having = [each for each, own in periods.items() if name in own]
    if period is None and len(having) == 1:
        return figure_named(result, name, having[0])
    if having:
        raise InputError(f"{name} is a figure of these periods: {', '.join(having)}. Choose one with --period.")
    known = dict.fromkeys([*result.values, *(key for own in periods.values() for key in own), *cells])
    raise InputError(f'the result has no figure "{name}". {suggest(name, known)}')
