"""The side of the sensor that knows the truth: it turns geometry and motion into scans."""
