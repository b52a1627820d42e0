"""Figures, drawn with matplotlib but without pyplot, so that no window opens and no global state changes."""
