"""What to buy in each of many years, while buses are still pooled."""
