"""What a simulated vehicle does: the compiled twin of `world/vehicles`."""
