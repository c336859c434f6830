"""Field service scheduling (Beniaminy, Yellin, Zahavi and Žerdin, 2009)."""
