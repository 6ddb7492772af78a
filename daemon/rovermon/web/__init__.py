"""The pages and the JSON API, which the command line uses too."""
