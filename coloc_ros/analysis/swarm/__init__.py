"""Swarms that meet by chance, after Elor and Bruckstein, whose equation numbers these are."""
