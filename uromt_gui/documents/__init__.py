"""Opening, saving and recovering studies."""
