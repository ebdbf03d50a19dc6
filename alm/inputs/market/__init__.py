"""Option quotes, and the generator that they or the study's parameters describe."""
