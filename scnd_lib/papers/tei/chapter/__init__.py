"""What the chapter shows and tests. No method depends on anything here."""
