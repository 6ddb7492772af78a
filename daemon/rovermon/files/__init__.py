"""Point lists and recordings in; reports, drawings and recordings out."""
