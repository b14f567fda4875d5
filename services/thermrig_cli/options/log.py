"""The keys of `[readings]` as flags, for the commands that read a log without a plan."""

from dataclasses import asdict, dataclass
from pathlib import Path

from cyclopts import Parameter

from thermrig.messages.log_summary import LogSummary
from thermrig.messages.plan import DateOrder, DecimalMark, ReadingsSource, TimeUnit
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
    """

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    time: str | None = None
    time_unit: TimeUnit | None = None
    timezone: str | None = None

    def source(self, log: Path) -> ReadingsSource:
        return ReadingsSource(file=log.as_posix(), **{key: value for key, value in asdict(self).items() if value})

    def summary(self, log: Path) -> LogSummary:
        content = read_file(log)
        with reading_progress({log.name: content}):
            return summarise(log.name, content, self.source(log))


AS_FOUND = LogOptions()
