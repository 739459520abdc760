"""From scans to detections of flying objects."""
