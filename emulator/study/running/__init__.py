"""Does a study's runs, on workers or a cluster, and stores them."""
