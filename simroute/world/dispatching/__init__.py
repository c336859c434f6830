"""The seam between the world and a policy: snapshots go out, and plans come in."""
