"""One reader a file, over one way of decoding text and tables."""
