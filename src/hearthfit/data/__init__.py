"""Files to checked studies."""
