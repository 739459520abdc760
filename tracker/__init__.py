"""From scans and detections to tracks."""
