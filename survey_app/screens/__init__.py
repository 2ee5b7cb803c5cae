"""What respondents see."""
