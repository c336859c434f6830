"""Where a vehicle with a battery charges along a route, and how much it takes."""
