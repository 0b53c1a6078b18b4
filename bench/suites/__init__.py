"""One file for each suite of the benchmark."""
