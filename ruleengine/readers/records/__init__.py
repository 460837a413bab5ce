"""Sheets into typed, checked records, with each publisher's layouts as data."""
