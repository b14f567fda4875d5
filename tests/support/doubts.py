"""Made-up doubts, to put into a result in tests of all that shows them."""

from msgspec.structs import replace

from thermrig.messages.plan import DoubtAnswer
from thermrig.result import Doubt

GAP = Doubt(
    id="gap:fuel_meter:full-2",
    message="The fuel meter has no reading from 10:03 to 10:32. That could move the efficiency by 2.2 points",
    remedy="Give the fuel of this period as a constant, or end the period at 10:03",
)
ANSWERED = replace(
    GAP, id="step:flue", message="The flue temperature steps by 40 K", reason="<b>The probe</b> was moved"
)
UNUSED = DoubtAnswer(doubt="stuck:wind", reason="There was no wind")
ALL_KINDS = {"doubts": (GAP,), "answered_doubts": (ANSWERED,), "unused_answers": (UNUSED,)}
