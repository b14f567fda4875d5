"""What is packed comes back bit for bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.support.readings import FLOW, T0, VALVE
from thermrig.messages.batch import BatchBuilder, Gap, Quality, Tag
from thermrig.messages.codec import decode, encode
from thermrig.store.rigs.columns import pack_floats, unpack_floats
from thermrig.store.rigs.log import Ledger
from thermrig.store.rigs.segment_file import DAY, DaySorter, SegmentFile

FORMS = [FLOW, VALVE, Tag(name="flow", unit="K", flags=("forced",)), Tag(name="door", on_change=True, expires=40)]
MIDNIGHT = T0 + 15 * 3600
moments = st.integers(-60, 60).map(lambda seconds: MIDNIGHT + seconds / 1.1)


@given(arrays(np.int64, st.integers(0, 30)) | arrays(np.float64, st.integers(0, 30)))
def test_any_bits_come_back(numbers):
    values = numbers.view(np.float64)
    assert unpack_floats(pack_floats(values)).tobytes() == values.tobytes()


NOISE = np.random.default_rng(0).normal(70, 0.2, 20_000)


@pytest.mark.parametrize(
    "values",
    [NOISE.round(2), NOISE.round(2).astype(np.float32), (NOISE * 81.92).round() / 81.92, NOISE.round(1).cumsum()],
    ids=["decimals", "single precision", "a converter's counts", "a totaliser"],
)
def test_an_instruments_reading_takes_under_two_bytes(values):
    values = values.astype(float)
    packed = pack_floats(values)
    assert unpack_floats(packed).tobytes() == values.tobytes()
    assert len(packed.digits + packed.corrections + packed.places) < 2 * len(values)


@st.composite
def batches(draw):
    builder = BatchBuilder()
    reading = st.tuples(
        st.sampled_from(FORMS), moments, st.floats(-1e9, 1e9) | st.just(np.nan), st.sampled_from(Quality)
    )
    for each in draw(st.lists(reading, max_size=8)):
        builder.add(*each)
    gap = st.builds(Gap, start=moments, tags=st.sampled_from([(), ("valve",)]), reason=st.just("down"))
    builder.gaps += draw(st.lists(gap, max_size=1))
    return builder.take("plc", draw(st.sampled_from([None, 12.0])))


def meaning(batches):
    ledger = Ledger()
    for each in batches:
        ledger.add(each)
    log = ledger.log(MIDNIGHT - DAY, MIDNIGHT + DAY)
    tags = {
        name: (
            each.tag,
            each.times.tobytes(),
            each.values.tobytes(),
            {flag: list(at) for flag, at in each.flags.items()},
        )
        for name, each in log.tags.items()
    }
    return tags, set(log.gaps), set(log.clock_flags)


@given(st.lists(batches(), max_size=5))
def test_segments_mean_what_their_batches_did(sent):
    sorter = DaySorter()
    sorter.add(sent)
    days = list(sorter.days())
    files = [decode(encode(day.packed("test")), SegmentFile) for day in days]
    assert all(day.is_all_in(file) for day, file in zip(days, files, strict=True))
    unpacked = [each for file in files for each in file.batches()]
    assert sum(len(each.values) for each in unpacked) == sum(len(each.values) for each in sent)
    assert meaning(unpacked) == meaning(sent)
