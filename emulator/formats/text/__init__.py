"""From bytes to text, numbers, JSON and XML, within the limits."""
