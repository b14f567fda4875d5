"""The supplier's performance curves (4.2), as a table or as a polynomial."""
