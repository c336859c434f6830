"""A discrete-event simulator for dynamic vehicle routing."""
