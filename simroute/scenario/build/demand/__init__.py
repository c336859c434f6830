"""From `[demand]` and `[forecast]` to the requests of a day and what is expected of them."""
