from thermrig.messages.plan import ReadingsSource
from thermrig_acquisition.summarise import summarise


def test_readings_by_hand_keep_their_own_headings_beside_a_log_that_is_given_others():
    options = ReadingsSource(names=("Stamp", "Flow [l/s]"), time="Stamp", date_order="dmy")
    content = b"time\twind speed [m/s]\n2026-03-02 08:45:00\t2\n2026-03-02 08:50:00\t3\n"
    (column,) = summarise("by-hand.txt", content, options).columns
    assert (column.name, column.unit, column.mean) == ("wind speed", "m/s", 2.5)
