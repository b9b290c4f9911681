"""Results for other programs. No file is ever overwritten."""
