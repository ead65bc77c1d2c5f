"""Running fitted members and combiners, with no training library."""
