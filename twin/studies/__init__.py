"""Questions that take many scans or many runs to answer."""
