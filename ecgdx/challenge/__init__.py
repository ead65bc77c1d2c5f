"""The Challenges' protocols, behind the top-level scripts."""
