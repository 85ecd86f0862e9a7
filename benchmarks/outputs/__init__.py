"""What named outputs and a large front cost the server."""
