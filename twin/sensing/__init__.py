"""From the true world to what each UAV measures. The wall around the truth stands here."""
