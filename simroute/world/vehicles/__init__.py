"""How the world takes each vehicle through its route."""
