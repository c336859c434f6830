"""The event log, and all that is read from it: metrics, the audit, the run folder."""
