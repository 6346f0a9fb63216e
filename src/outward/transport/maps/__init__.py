"""From a matching to a map of the whole space: interpolated, smoothed or soft."""
