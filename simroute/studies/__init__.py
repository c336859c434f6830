"""Studies: many runs, where they are executed, and what can be concluded from them."""
