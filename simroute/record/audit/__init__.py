"""Re-checking a log against the rules. It shares no code with the world or the solvers."""

from simroute.record.audit.check import audit
from simroute.record.audit.findings import Violation

__all__ = ["Violation", "audit"]
