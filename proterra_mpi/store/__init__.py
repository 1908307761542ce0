"""Checkpoints and prepared instances, and their format versions. The only user of h5py."""
