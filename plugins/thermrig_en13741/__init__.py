"""EN 13741:2003, acceptance tests of mechanical draught series wet cooling towers."""

from importlib.resources import files

from thermrig.plugin import NoSettings, Plugin
from thermrig_en13741.conditions import DECLARABLES
from thermrig_en13741.evaluate import evaluate
from thermrig_en13741.live import LIVE
from thermrig_en13741.periods import find_periods
from thermrig_en13741.plan import TowerPlan
from thermrig_en13741.quantities import CURVES_FILE, QUANTITIES

PLUGIN = Plugin(
    standard="en13741",
    version="1.1.0",
    reference="EN 13741:2003",
    title="Thermal performance acceptance testing of mechanical draught series wet cooling towers",
    settings=TowerPlan,
    period_settings=NoSettings,
    quantities=QUANTITIES,
    table_files=(CURVES_FILE,),
    declarables=DECLARABLES,
    evaluate=evaluate,
    find_periods=find_periods,
    live=LIVE,
    template=files(__name__).joinpath("template.toml").read_text(encoding="utf-8"),
)
