"""What is wrong with a scenario that can be read, and what no policy could serve."""
