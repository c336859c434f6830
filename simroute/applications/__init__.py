"""Three applications, each with its generator, its reader and its published solvers."""
