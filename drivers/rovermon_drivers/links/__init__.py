"""Two-way byte links to receivers, behind one interface."""
