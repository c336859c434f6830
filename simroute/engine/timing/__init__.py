"""When a vehicle does what along a route, under every rule: the compiled twin of `model.timing`."""
