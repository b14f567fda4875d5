"""The columns with which a rig's exported file says what plain readings cannot."""

# Beside a tag: 1 where its value holds until further notice, 0 where it has none until its next reading.
HELD = ":held"
# Also beside a tag, a column such as ":forced" for each of `batch.FLAGS`: 1 where the reading bears that flag.
# For a source: how many seconds its clock was ahead.
CLOCK_OFFSET = ":clock_offset"
