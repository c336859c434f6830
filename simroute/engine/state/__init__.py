"""The compiled state of a fleet, kept up to date through the day."""
