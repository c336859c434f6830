"""Problems in the input format of VROOM, and answers in its output format (its docs/API.md)."""
