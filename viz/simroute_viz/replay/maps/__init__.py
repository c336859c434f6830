"""What a map draws: its background, and the marks of vehicles and requests."""
