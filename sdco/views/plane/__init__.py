"""The dual problem as a picture in the plane of two of its variables."""
