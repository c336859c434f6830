"""A run's metrics: what each one means, how it is read from the log, and how it is written."""
