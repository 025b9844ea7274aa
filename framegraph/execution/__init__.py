"""How a route runs: its formulas are traced once into a program, which each back end carries out."""
