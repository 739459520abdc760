"""Runs written out as ROS 2 bags and data sets, and recordings fed back through perception."""
