"""Files to frames and back. It knows nothing of ranks, or of the command's library."""
