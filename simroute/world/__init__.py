"""The SimPy world: it announces requests, drives vehicles, and trusts no policy."""
