"""What knows nothing of ECGs: files, processes, the terminal and small numerics."""
