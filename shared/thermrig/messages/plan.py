"""The keys that every plan has, whatever its standard."""

from datetime import date
from typing import Annotated, Any, Literal, TypeAlias

from thermrig.messages.codec import Record
from thermrig.messages.plan_keys import Moment, key
from thermrig.messages.plugin_description import TableFile

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
DecimalMark: TypeAlias = Literal[".", ","]
HalfOfDay: TypeAlias = Literal["am", "pm"]
Repeats: TypeAlias = Literal["first", "last", "mean"]
TimeUnit: TypeAlias = Literal["ms", "s", "min", "h", "d"]


class Attachment(Record, frozen=True, kw_only=True):
    file: Annotated[str, key("A photograph or drawing, relative to the plan")]
    caption: Annotated[str, key("What it shows")] = ""


class ReportDetails(Record, frozen=True, kw_only=True):
    laboratory: Annotated[str, key("Who carried out the test")] = ""
    customer: Annotated[str, key("Who ordered the test")] = ""
    customer_address: Annotated[str, key("How to reach the customer")] = ""
    tested_by: Annotated[str, key("The engineer in charge")] = ""
    on_behalf_of: Annotated[str, key("For whom the engineer acted")] = ""
    witnessed_by: Annotated[str, key("Who witnessed the test")] = ""
    place: Annotated[str, key("Where the test was made")] = ""
    item: Annotated[str, key("What was tested")] = ""
    manufacturer: Annotated[str, key("Who made it")] = ""
    model: Annotated[str, key("Its type or model")] = ""
    serial_number: Annotated[str, key("Its serial number")] = ""
    received: Annotated[str, key("When it reached the laboratory")] = ""
    condition: Annotated[str, key("The state that it was in")] = ""
    sampling: Annotated[str, key("How, when and by whom it was chosen")] = ""
    rig: Annotated[str, key("The rig that the test was made on")] = ""
    reference: Annotated[str, key("An order or job number")] = ""
    method: Annotated[str, key("How the measurements were made")] = ""
    remarks: Annotated[str, key("Anything else for the report")] = ""
    attachments: tuple[Attachment, ...] = ()


class ReadingsSource(Record, frozen=True, kw_only=True):
    file: Annotated[str, key("The log, relative to the plan")] | None = None
    files: Annotated[tuple[str, ...], key("Several logs of one test")] = ()
    rig: Annotated[str, key("The rig whose readings are on the bus, instead of a log")] | None = None
    start: Annotated[Moment, key("When a log without dates began, or the first of a rig's readings to use")] | None = (
        None
    )
    end: Annotated[Moment, key("The last moment of the rig's readings to use")] | None = None
    time: Annotated[str, key("The column that holds the time")] | None = None
    timezone: Annotated[str, key("The zone of the wall clock, such as Europe/London")] | None = None
    time_unit: Annotated[TimeUnit, key("The unit of an elapsed time that states none")] | None = None
    date_order: Annotated[DateOrder, key("The order of day, month and year, where the log cannot show it")] | None = (
        None
    )
    decimal: Annotated[DecimalMark, key("The decimal mark, where 1,234 could be either")] | None = None
    sheet: Annotated[str | tuple[str, ...], key("The workbook's sheet or sheets to read")] = ()
    language: Annotated[str, key("The language of the words in its times, such as cs")] | None = None
    half_of_day: Annotated[HalfOfDay, key("When a log begins whose twelve-hour times have no AM or PM")] | None = None
    tag: Annotated[str | tuple[str, ...], key("The columns that say which sensor a row is from")] | None = None
    value: Annotated[str | tuple[str, ...], key("The columns that hold the readings of those sensors")] = ()
    repeats: Annotated[Repeats, key("What counts where a sensor has several values for one time")] | None = None
    names: Annotated[tuple[str, ...], key("A heading for each column from the left, in place of the log's own")] = ()
    no_reading: Annotated[tuple[float, ...], key("Further numbers that the logger writes for no reading")] = ()

    @property
    def sheet_names(self) -> tuple[str, ...]:
        return (self.sheet,) if isinstance(self.sheet, str) else self.sheet

    @property
    def file_names(self) -> tuple[str, ...]:
        return (*([self.file] if self.file else []), *self.files)


class Calibration(Record, frozen=True, kw_only=True):
    """From a reading to the true value, both in the column's unit: `gain` and `offset`, a `polynomial` or a `table`."""

    gain: Annotated[float, key("The true value is gain × reading + offset")] | None = None
    offset: Annotated[float, key("Added to each reading, in the column's unit")] | None = None
    polynomial: Annotated[tuple[float, ...], key("Coefficients of the true value, from the constant upwards")] = ()
    table: Annotated[tuple[tuple[float, float], ...], key("Pairs of a reading and its true value")] = ()
    uncertainty: Annotated[float, key("The certificate's expanded uncertainty, in the column's unit", gt=0)] | None = (
        None
    )
    relative_uncertainty: Annotated[float, key("The same in % of the reading; both parts add", gt=0)] | None = None
    coverage_factor: Annotated[float, key("The certificate's coverage factor k; by default 2", gt=0)] | None = None
    instrument: Annotated[str, key("The instrument's make or serial number")] = ""
    certificate: Annotated[str, key("The calibration certificate's number")] = ""
    due: Annotated[date, key("The last day on which the calibration holds")] | None = None


class DatedCalibration(Calibration, frozen=True, kw_only=True):
    """One calibration in the instrument register. Its figures are in the instrument's unit."""

    calibrated: Annotated[date, key("The day of the calibration")]
    failed: Annotated[bool, key("The instrument was found unfit for use")] = False
    laboratory: Annotated[str, key("Who calibrated it")] = ""
    file: Annotated[str, key("The name of the certificate's file")] = ""
    file_sha256: Annotated[str, key("The SHA-256 of the certificate's file")] = ""


class Instrument(Record, frozen=True, kw_only=True):
    id: Annotated[str, key("The lab's own name or number for it")]
    description: Annotated[str, key("What it is, with its make and model")] = ""
    serial_number: Annotated[str, key("The maker's serial number")] = ""
    unit: Annotated[str, key("The unit of its range and its calibrations")] = ""
    range: Annotated[tuple[float, float], key("The least and the greatest reading that it is for")] | None = None
    tolerance: Annotated[str, key("The greatest error that is allowed, such as 0.1 K or 0.5 %")] = ""
    retired: Annotated[bool, key("It is no longer used, so it never falls due")] = False
    calibrations: tuple[DatedCalibration, ...] = ()

    def calibration_on(self, day: date) -> DatedCalibration | None:
        """The latest up to that day, which may have expired or failed. A pass follows a failure of the same day."""
        earlier = (each for each in self.calibrations if each.calibrated <= day)
        return max(earlier, key=lambda each: (each.calibrated, not each.failed), default=None)

    def calibration_after(self, day: date) -> DatedCalibration | None:
        """The next after that day, which tells whether the instrument was still fit."""
        later = (each for each in self.calibrations if each.calibrated > day)
        return min(later, key=lambda each: (each.calibrated, not each.failed), default=None)


class ChannelSource(Record, frozen=True, kw_only=True):
    column: Annotated[str | tuple[str, ...], key("The column's name, without its unit; by default the quantity's")] = ""
    unit: Annotated[str, key("The column's unit, where the log gives none or a wrong one")] | None = None
    on_change: Annotated[bool, key("A reading holds until the next, as in a report-on-change log")] | None = None
    falling: Annotated[bool, key("A totaliser that counts down, such as a fuel tank on scales")] = False
    resets: Annotated[bool, key("A totaliser that is emptied or refilled during the test")] = False
    rollover: Annotated[float, key("The count at which a totaliser starts again from zero", gt=0)] | None = None
    instrument: Annotated[str, key("Its id in the instrument register, which then gives the calibration")] = ""
    calibration: Calibration | None = None


class PeriodEntry(Record, frozen=True, kw_only=True):
    name: Annotated[str, key("The period's name in the report")] = ""
    start: Annotated[Moment, key("Its first moment")]
    end: Annotated[Moment, key("Its last moment")]
    constants: Annotated[dict[str, float | str], key("Quantities read once for this period")] = {}


class Exclusion(Record, frozen=True, kw_only=True):
    time: Annotated[Moment, key("The time of one reading to leave out")] | None = None
    start: Annotated[Moment, key("The first moment to leave out")] | None = None
    end: Annotated[Moment, key("The last moment to leave out")] | None = None
    quantities: Annotated[tuple[str, ...], key("Leave out only these quantities")] = ()
    reason: Annotated[str, key("Why; the report prints it")]


class Deviation(Record, frozen=True, kw_only=True):
    clause: Annotated[str, key("The clause that the parties agreed to depart from")]
    condition: Annotated[str, key("Only the conditions of that clause whose name holds this text")] = ""
    reason: Annotated[str, key("What was agreed; the report prints it")]

    def covers(self, clause: str, condition: str) -> bool:
        return clause == self.clause and self.condition.casefold() in condition.casefold()


class DoubtAnswer(Record, frozen=True, kw_only=True):
    doubt: Annotated[str, key("The doubt's id, as the result gives it")]
    reason: Annotated[str, key("Why the result can be trusted all the same; the report prints it")]


class CommonKeys(Record, frozen=True, kw_only=True):
    standard: Annotated[str, key("The standard's plugin")]
    plugin_version: Annotated[str, key("Use this version of the plugin, not the active one")] | None = None
    saved_rig: Annotated[str, key("The saved rig, or the rig file, that gives what the plan leaves out")] = ""
    title: Annotated[str, key("The report's title")] = ""
    report: ReportDetails = ReportDetails()
    declarations: Annotated[dict[str, bool], key("Conditions that only a person can confirm, by clause")] = {}
    deviations: tuple[Deviation, ...] = ()
    readings: ReadingsSource = ReadingsSource()
    channels: dict[str, str | ChannelSource | tuple[str | ChannelSource, ...]] = {}
    constants: Annotated[dict[str, float | str], key("Quantities read once for the whole test")] = {}
    periods: tuple[PeriodEntry, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    answers: tuple[DoubtAnswer, ...] = ()
    instrument_register: tuple[Instrument, ...] = ()


class Plan(CommonKeys, frozen=True, kw_only=True):
    """A checked plan. `settings` and `period_settings` hold the standard's own keys, in the standard's units."""

    name: str
    sha256: str
    settings: dict[str, Any]
    period_settings: tuple[dict[str, Any], ...]
    table_files: dict[str, str]
    declared_tables: tuple[TableFile, ...] = ()
