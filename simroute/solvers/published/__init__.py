"""Methods from the literature, each true to its paper."""
