"""Tables of vehicles and of chargers."""
