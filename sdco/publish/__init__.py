"""What a lecturer shows or hands out."""
