"""Playing plans through sampled futures, on the rows and with the evaluator of a fleet's state."""
