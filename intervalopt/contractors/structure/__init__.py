"""Solving a formula part by part, where its variables barely interact."""
