"""How the checks of a plan say what is impossible in it."""


class BrokenRule(Exception):
    """Holds the id of the vehicle, and a sentence on the rule."""
