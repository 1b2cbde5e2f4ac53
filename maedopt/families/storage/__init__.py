"""Stores, such as batteries, which move energy from one period to another."""
