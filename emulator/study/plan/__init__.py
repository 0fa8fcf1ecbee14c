"""What a study varies, and the points that this gives."""
