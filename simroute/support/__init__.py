"""What every layer may use: files, limits, notices, units and options."""
