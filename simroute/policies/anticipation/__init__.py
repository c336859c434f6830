"""The policy `anticipate`, and its parts."""
