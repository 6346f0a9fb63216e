"""The HTML page. Reach it through `outward.report`."""
