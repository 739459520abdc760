"""`twin run --gui`: a run shown live in PyBullet's window."""
