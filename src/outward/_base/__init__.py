"""What every layer needs: arrays, validation, threads, progress, words and atomic files."""
