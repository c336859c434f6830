"""The memetic algorithm of Velasco, Castagliola, Dejax, Guéret and Prins (2009)."""

from simroute.applications.helicopter.solver.solver import PickupDeliveryMa

__all__ = ["PickupDeliveryMa"]
