"""The Challenges' metrics, and outputs beside their labels."""
