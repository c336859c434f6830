"""EVITA, by Esparcia-Alcázar, Cardós, Merelo and others (2009): a week of deliveries to shops."""

from simroute.applications.shops.evita.solver import Evita

__all__ = ["Evita"]
