"""Which tags of a camera frame are worth processing."""
