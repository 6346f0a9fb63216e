"""From the text of a formula to coded terms. Only this folder knows formulaic."""
