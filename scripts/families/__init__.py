"""One seeded generator for each family in pddl_benchmarks."""
