"""The three accuracy methods, the limits that they are held against, and blunder hints."""
