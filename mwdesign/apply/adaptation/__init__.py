"""Fitting a bank to data: a family of banks, a descent within it, and a choice by validation."""
