"""The efficiency of decorative fuel effect gas fires, to BSI's Product Assessment Specification of 8 May 2002."""

from importlib.resources import files

from thermrig.plugin import NoSettings, Plugin
from thermrig_gasfire.conditions import DECLARABLES
from thermrig_gasfire.evaluate import evaluate
from thermrig_gasfire.live import LIVE
from thermrig_gasfire.periods import find_periods
from thermrig_gasfire.plan import FirePlan
from thermrig_gasfire.quantities import QUANTITIES

PLUGIN = Plugin(
    standard="gasfire",
    version="1.1.0",
    reference="BSI Product Assessment Specification of 8 May 2002 (ISBN 0 580 33330 2)",
    title="Efficiency of decorative fuel effect gas fires",
    settings=FirePlan,
    period_settings=NoSettings,
    quantities=QUANTITIES,
    declarables=DECLARABLES,
    evaluate=evaluate,
    find_periods=find_periods,
    live=LIVE,
    template=files(__name__).joinpath("template.toml").read_text(encoding="utf-8"),
)
