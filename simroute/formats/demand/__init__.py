"""Tables of requests: those to play, those of earlier days, and dispatch logs."""
