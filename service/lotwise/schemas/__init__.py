"""What goes in and what comes out. Each field is defined once, here."""
