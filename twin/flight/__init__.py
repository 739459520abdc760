"""Flying: the PyBullet world, multirotors, the autopilot, and the pilots that steer it."""
