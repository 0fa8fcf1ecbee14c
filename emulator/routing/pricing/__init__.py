"""The link prices and costs that `shadow` and `shadow-timed` share."""
