"""Saved rigs and the instrument register: changing them, using them in a plan, and tracing their use."""
