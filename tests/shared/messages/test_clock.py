from datetime import UTC, datetime

import pytest

from thermrig.errors import InputError
from thermrig.messages.clock import Clock, ClockChange

CLOCKS_GO_BACK = datetime(2026, 10, 25, 1, tzinfo=UTC).timestamp()
LONDON = [
    Clock(zone="Europe/London"),
    Clock(changes=(ClockChange(at=0, offset=3600), ClockChange(at=CLOCKS_GO_BACK, offset=0))),
]


@pytest.mark.parametrize("clock", LONDON)
def test_the_night_that_the_clocks_go_back_is_an_hour_longer(clock):
    assert clock.seconds(datetime(2026, 10, 25, 3)) - clock.seconds(datetime(2026, 10, 25, 0)) == 4 * 3600
    assert clock.wall(CLOCKS_GO_BACK - 60).isoformat() == "2026-10-25T01:59:00+01:00"


@pytest.mark.parametrize("clock", LONDON)
def test_a_time_that_showed_twice_is_refused_with_both_choices(clock):
    with pytest.raises(InputError, match=r"01:30:00\+01:00 or 2026-10-25T01:30:00\+00:00"):
        clock.seconds(datetime(2026, 10, 25, 1, 30))


def test_a_skipped_time_is_refused():
    with pytest.raises(InputError, match="never showed"):
        LONDON[0].seconds(datetime(2026, 3, 29, 1, 30))


def test_a_wall_clock_gives_back_what_it_was_given():
    moment = datetime(2026, 3, 2, 9, 0, 0, 250000)
    assert Clock().wall(Clock().seconds(moment)) == moment


def test_a_wall_clock_cannot_place_a_time_with_a_zone():
    with pytest.raises(InputError, match="timezone"):
        Clock().seconds(datetime(2026, 3, 2, tzinfo=UTC))
