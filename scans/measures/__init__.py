"""What is estimated from data, whether measured or simulated."""
