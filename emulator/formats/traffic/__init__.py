"""Traffic weights, traces and candidate routes."""
