"""What a plugin tells the rest of the system about itself, as plain data."""

from typing import Any, Literal

from thermrig.messages.codec import Message, Record
from thermrig.messages.plan_keys import When
from thermrig.text.letter_case import in_sentence


class Quantity(Record, frozen=True, kw_only=True):
    """Something that a test measures.

    `plausible` is what a working sensor can show, in `unit`; it is no limit of the standard. `other_units` are units
    of another kind that the plugin also takes, such as kg for a meter listed in m³. A quantity that `fluctuates`, such
    as wind, has real peaks and differs from place to place, so it is not screened for spikes or disagreement.
    One with `alternatives` is needed unless one of those is given; the plugin checks that, and a draft marks it.
    The same goes for one that is `needed`, but only `when` it applies. Validation itself insists on one that is
    `required`.

    These serve the search for doubts. `usual` is where a period's mean lies in any ordinary test. `wander` is how far
    a sound reading moves in a steady test, from lowest to highest, in % of the reading. A gauge pressure names the
    barometer that it is measured `above`.
    """

    name: str
    label: str
    unit: str
    other_units: tuple[str, ...] = ()
    symbol: str = ""
    plausible: tuple[float, float] | None = None
    combine: Literal["mean", "sum"] = "mean"
    totaliser: bool = False
    fluctuates: bool = False
    required: bool = False
    alternatives: tuple[str, ...] = ()
    usual: tuple[float, float] | None = None
    wander: float | None = None
    above: str | None = None
    help: str = ""
    aliases: tuple[str, ...] = ()
    when: When | None = None
    needed: bool = False

    @property
    def units(self) -> tuple[str, ...]:
        return (self.unit, *self.other_units)

    @property
    def headings(self) -> tuple[str, ...]:
        """What a table may call it. Its `aliases` are the trade's other names, such as CWT."""
        return (self.name, self.label, *self.aliases)

    @property
    def adds_up(self) -> bool:
        """Whether its sensors are added. Otherwise they are averaged."""
        return self.combine == "sum" or self.totaliser

    def wander_at(self, level: float) -> float:
        """In its own unit. By default it is 2 %, and for a temperature 0.3 K."""
        if self.unit == "°C":
            return max(0.3, abs(level) * (self.wander or 0.0) / 100)
        return abs(level) * (2.0 if self.wander is None else self.wander) / 100

    @property
    def words(self) -> str:
        """The label, as it stands within a sentence."""
        return in_sentence(self.label)


class TableFile(Record, frozen=True, kw_only=True):
    """A key of the plan, such as `curves.file`, that names a table with some of these columns.

    `tabulated` names the quantity that depends on the others, and then any that may stand in its place. With it, the
    table may also be laid out with one quantity down the side, one across the top, and more in titles or sheets' names.
    """

    key: str
    columns: tuple[Quantity, ...]
    tabulated: tuple[str, ...] = ()


class Declarable(Record, frozen=True, kw_only=True):
    """A condition that no reading can show, so the engineer confirms it in `[declarations]`."""

    clause: str
    statement: str
    when: When | None = None


class PluginDescription(Message, frozen=True, kw_only=True):
    """One version of one standard's plugin. The schemas are JSON Schema, with a `unit` on each amount."""

    standard: str
    version: str
    reference: str
    title: str
    quantities: tuple[Quantity, ...]
    settings_schema: dict[str, Any]
    period_schema: dict[str, Any]
    table_files: tuple[TableFile, ...] = ()
    declarables: tuple[Declarable, ...] = ()
    template: str = ""
    live: bool = False
    proposes_only: bool = False
