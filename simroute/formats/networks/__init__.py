"""Street maps and travel matrices."""
