"""The search for the least fleet, or other value, that meets a target."""
