"""From a scenario file to the days and the policy that it describes."""
