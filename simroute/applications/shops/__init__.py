"""Weekly shop replenishment (Esparcia-Alcázar and others, 2009)."""
