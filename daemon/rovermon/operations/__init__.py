"""What users ask for, apart from the live daemon. The command line and the pages both call it."""
