"""Gliesch, Ritt and Moreira, "A genetic algorithm for fair land allocation", and its two baselines."""
