"""Production plans: dated lots for items that share lines, cleanings and materials."""
