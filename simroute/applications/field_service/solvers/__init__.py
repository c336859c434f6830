"""The genetic algorithm, the ant colonies and GRASP of the paper."""
