"""BS 4954-1:1973, thermal and aerodynamic testing and rating of induction units."""

from importlib.resources import files

from thermrig.plugin import Plugin, Rater
from thermrig_bs4954.conditions import DECLARABLES
from thermrig_bs4954.evaluate import evaluate
from thermrig_bs4954.live import LIVE
from thermrig_bs4954.periods import find_periods
from thermrig_bs4954.plan import Duty, RunSettings, UnitPlan
from thermrig_bs4954.quantities import QUANTITIES
from thermrig_bs4954.rating import rate

PLUGIN = Plugin(
    standard="bs4954",
    version="1.1.0",
    reference="BS 4954-1:1973",
    title="Testing and rating induction units for air distribution systems: thermal and aerodynamic performance",
    settings=UnitPlan,
    period_settings=RunSettings,
    quantities=QUANTITIES,
    declarables=tuple(DECLARABLES),
    evaluate=evaluate,
    find_periods=find_periods,
    proposes_only=True,
    live=LIVE,
    rater=Rater(duty=Duty, rate=rate),
    template=files(__name__).joinpath("template.toml").read_text(encoding="utf-8"),
)
