"""What the notebooks that concern several papers show."""
