"""What a researcher watches while a survey is in the field."""
