"""What a routing needs of each link: its worst case under the bands, in every state."""
