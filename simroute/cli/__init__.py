"""The command line. Each command is one call in Python, plus printing."""
