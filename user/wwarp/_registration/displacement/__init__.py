"""Step 4: how far PS is displaced sideways, as wrong conversion points leave it."""
