"""Several sensors of one quantity as one series, and what is to be said of them."""

from collections.abc import Mapping

from thermrig.errors import InputError
from thermrig.messages.combining import combination
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import Series
from thermrig_validation.remarks import Remarks
from thermrig_validation.screening.agreement import flag_disagreement


def combine(quantity: Quantity, by_name: Mapping[str, Series], remarks: Remarks) -> Series:
    if len(by_name) == 1:
        return next(iter(by_name.values()))
    joined = combination(quantity, by_name.values())
    if quantity.adds_up:
        if len(joined.times) and not len(joined.series):
            raise InputError("its sensors add up, but one of them has no readings.", f"[channels] {quantity.name}")
        return joined.series
    partial = joined.times[(joined.count > 0) & (joined.count < len(by_name))]
    reason = "A sensor gave no reading, so the mean is of the others"
    remarks.found(quantity.label, partial, kind="sensor_missing", reason=reason, left_out=False)
    flag_disagreement(quantity, joined.times, dict(zip(by_name, joined.rows, strict=True)), remarks)
    return joined.series
