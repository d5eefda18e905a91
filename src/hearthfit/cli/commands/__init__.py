"""A module for each command, with a function of its name. Import the library inside it, so that --help is quick."""
