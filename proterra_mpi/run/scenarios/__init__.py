"""`--vary`: many settings in one job. Each scenario is an ordinary run, on some of the ranks."""
