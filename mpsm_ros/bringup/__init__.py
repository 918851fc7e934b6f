"""What the launch files share. Internal."""
