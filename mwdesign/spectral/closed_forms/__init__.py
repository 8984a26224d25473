"""Exact data: any number of digits, and closed forms that are proved."""
