"""One island. It knows no problem, no MPI and no file."""
