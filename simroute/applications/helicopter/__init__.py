"""Helicopter shuttles (Velasco, Castagliola, Dejax, Guéret and Prins, 2009)."""
