"""The columns with which a rig's exported file says what plain readings cannot."""

# Beside a tag: 1 where its value holds until further notice, 0 where it has none until its next reading.
HELD = ":held"
# For a source: how many seconds its clock was ahead.
CLOCK_OFFSET = ":clock_offset"
