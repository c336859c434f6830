"""The memetic algorithm of Velasco, Castagliola, Dejax, Guéret and Prins (2009)."""

from simroute.solvers.pickup_delivery.solver import PickupDeliveryMa

__all__ = ["PickupDeliveryMa"]
