"""Choose d_cluster by Monte-Carlo, for a sensor and its targets."""
