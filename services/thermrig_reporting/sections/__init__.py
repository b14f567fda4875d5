"""The parts of a report, each built from the result as blocks of a document."""
