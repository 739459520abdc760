"""The LiDAR: beam geometry, scans, returns, pose noise and its error analysis."""
