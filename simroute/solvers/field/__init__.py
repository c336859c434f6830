"""Field service scheduling (Beniaminy, Yellin, Zahavi and Žerdin, 2009)."""

from simroute.options import Entry

FIELD_SOLVERS: dict[str, Entry] = {}
