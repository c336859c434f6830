"""Plotly replays and reports, drawn from records alone."""
