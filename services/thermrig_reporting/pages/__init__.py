"""The report on paper, as HTML and as PDF."""
