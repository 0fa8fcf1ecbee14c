"""One algorithm a file, over shared compiled searches. They read the network, never change it."""
