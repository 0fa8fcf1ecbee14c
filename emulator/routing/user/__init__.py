"""Users' own algorithms: what they see, and how they are asked."""
