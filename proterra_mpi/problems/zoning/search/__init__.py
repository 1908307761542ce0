"""The default search: a genetic algorithm whose children are annealed from coarse to fine."""
