"""When the steps of a route happen, and which rules it breaks."""
