"""Where a study's runs are executed: on this machine, or on a cluster."""
