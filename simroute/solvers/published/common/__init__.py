"""What the published methods for trips from a depot have in common."""
