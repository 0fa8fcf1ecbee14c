"""From a study's runs to its means, differences and verdicts."""
