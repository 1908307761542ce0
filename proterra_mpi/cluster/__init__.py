"""Ranks: migration, the global best, signals and shutdown. The only user of mpi4py."""
