"""What earlier releases promised. A failure here means a broken user: mend the code."""
