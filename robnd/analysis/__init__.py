"""What a plan does, in numbers."""
