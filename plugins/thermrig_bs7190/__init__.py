"""BS 7190:1989, the thermal performance of low temperature hot water boilers on a test rig."""

from importlib.resources import files

from thermrig.plugin import Plugin
from thermrig_bs7190.conditions import DECLARABLES
from thermrig_bs7190.evaluate import evaluate
from thermrig_bs7190.live import LIVE
from thermrig_bs7190.periods import find_periods
from thermrig_bs7190.plan import BoilerPlan, Firing
from thermrig_bs7190.quantities import QUANTITIES

PLUGIN = Plugin(
    standard="bs7190",
    version="1.1.0",
    reference="BS 7190:1989",
    title="Method for assessing thermal performance of low temperature hot water boilers using a test rig",
    settings=BoilerPlan,
    period_settings=Firing,
    quantities=QUANTITIES,
    declarables=DECLARABLES,
    evaluate=evaluate,
    find_periods=find_periods,
    live=LIVE,
    template=files(__name__).joinpath("template.toml").read_text(encoding="utf-8"),
)
