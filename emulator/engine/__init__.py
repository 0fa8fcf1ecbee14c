"""The two engines, what they share, and the driver that runs either."""
