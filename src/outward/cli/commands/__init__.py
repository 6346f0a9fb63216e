"""One file for each command: options in, a library call, words out."""
