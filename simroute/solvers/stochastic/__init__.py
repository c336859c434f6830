"""What a fixed route costs when sizes are uncertain, and solvers that plan for that."""
