"""Records a run's events, and rebuilds its state at any of them."""
