"""What happened to a request, and why, from the run alone."""
