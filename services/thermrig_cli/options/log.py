"""The keys of `[readings]` as flags, for the commands that read a log without a plan."""

from dataclasses import asdict, dataclass
from pathlib import Path

from cyclopts import Parameter

from thermrig.messages.log_summary import LogSummary
from thermrig.messages.plan import DateOrder, DecimalMark, HalfOfDay, ReadingsSource, Repeats, TimeUnit
from thermrig_acquisition.summarise import summarise
from thermrig_cli.output.progress import reading_progress
from thermrig_pipeline.plan_files import read_file


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """How to read a log.

    Parameters
    ----------
    date_order
        The order of day, month and year, where the file cannot show it.
    decimal
        The decimal mark, where 1,234 could be either.
    sheet
        Read only this sheet of a workbook.
    time
        The column that holds the time.
    time_unit
        The unit of an elapsed time that states none.
    timezone
        The zone of the wall clock, such as Europe/London.
    language
        The language of the words in its times, such as cs.
    half_of_day
        When a log begins whose twelve-hour times have no AM or PM.
    tag
        A column that says which sensor a row is from. Repeat it for each. With --tag "", no column does.
    value
        A column that holds the readings of those sensors. Repeat it for each.
    repeats
        What counts where a sensor has several values for one time.
    names
        A heading in place of the log's own. Repeat it for each column from the left.
    no_reading
        A further number that the logger writes for no reading. Repeat it for each.
    """

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    time: str | None = None
    time_unit: TimeUnit | None = None
    timezone: str | None = None
    language: str | None = None
    half_of_day: HalfOfDay | None = None
    tag: tuple[str, ...] | None = None
    value: tuple[str, ...] | None = None
    repeats: Repeats | None = None
    names: tuple[str, ...] | None = None
    no_reading: tuple[float, ...] | None = None

    def source(self, log: Path) -> ReadingsSource:
        given = {key: value for key, value in asdict(self).items() if value not in (None, "")}
        return ReadingsSource(file=log.as_posix(), **given)

    def summary(self, log: Path) -> LogSummary:
        content = read_file(log)
        with reading_progress({log.name: content}):
            return summarise(log.name, content, self.source(log))


AS_FOUND = LogOptions()
